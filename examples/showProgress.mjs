/** Returns a function that shows a line of progress on standard error: in place on a terminal, and not too often. */
export function progressLine() {
  const { stderr } = process;
  let shownAt = -Infinity;
  process.on('exit', () => stderr.isTTY && stderr.write('\r\x1b[K'));
  return (text) => {
    if (performance.now() - shownAt < (stderr.isTTY ? 100 : 1000)) return;
    shownAt = performance.now();
    stderr.write(stderr.isTTY ? `\x1b[K${text}\r` : `${text}\n`);
  };
}
