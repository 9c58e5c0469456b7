/** Runs a contender once, and checks its output. `onValue` sees each value before it is checked. */
export async function runPass(contender, name, { count, keys }, onValue) {
  let expected = 0;
  const check = (value) => {
    if (value !== expected++) throw new Error(`${name}: got ${value} in place of ${expected - 1}`);
  };
  const stoppedEarly = await contender(count, onValue ? (value) => (onValue(value), check(value)) : check, keys);
  if (!stoppedEarly && expected !== count) throw new Error(`${name}: got ${expected} of ${count} values`);
}
