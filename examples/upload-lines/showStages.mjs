import { basename } from 'node:path';

/** Prints the figures of a pipeline that ran for `elapsedMs`, and names its bottleneck. */
export function showStages(rows, elapsedMs) {
  const labelOf = ({ name, location }) => `${name} (${basename(location)})`;
  console.table(Object.fromEntries(rows.map((row) => [labelOf(row), row])), ['emitted', 'heldMs', 'busyMs']);

  const [busiest] = rows.toSorted((a, b) => b.busyMs - a.busyMs);
  const share = Math.round((100 * busiest.busyMs) / elapsedMs);
  console.log(
    share >= 25
      ? `The bottleneck is ${labelOf(busiest)}, which was busy for ${share}% of the time.`
      : `The bottleneck is the source: no stage was busy for more than ${share}% of the time.`,
  );
}
