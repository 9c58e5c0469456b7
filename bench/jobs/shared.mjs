/*
 * A contender is `async (count, accept) => …`. It passes 0 to count - 1 through its library and gives each result to
 * `accept`, which checks it. Each imports its own library, so that a process loads no other.
 */
export const OURS = 'rxjs-sluice';

export const sluice = () => import(process.env.BENCH_BUILD ?? '../../dist/index.mjs');
export const rxjs = () => import('rxjs');
export const identity = async (value) => value;

export function* numbers(count) {
  for (let value = 0; value < count; value++) yield value;
}

export const drain = (observable, next) =>
  new Promise((complete, error) => observable.subscribe({ next, complete, error }));

export async function pushThrough(count, operator, next) {
  const { Subject } = await rxjs();
  const subject = new Subject();
  const done = drain(operator(subject), next);
  for (let value = 0; value < count; value++) subject.next(value);
  subject.complete();
  await done;
}

export async function consume(iterable, accept) {
  for await (const value of iterable) accept(value);
}

export const eachOf = (accept) => (chunk) => {
  for (const value of chunk) accept(value);
};

/** Not `Array.from`, which takes as long as some of the jobs. */
export function arrayOf(count) {
  const values = new Array(count);
  for (let value = 0; value < count; value++) values[value] = value;
  return values;
}

/** Results come in any order across keys, so this checks the order within each, and gives `accept` a count. */
export function inOrderPerKey(accept, keys) {
  const expected = arrayOf(keys);
  let count = 0;
  return (value) => {
    if (value !== expected[value % keys]) throw new Error(`${value} is out of order`);
    expected[value % keys] += keys;
    accept(count++);
  };
}
