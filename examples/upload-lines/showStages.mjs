import { basename } from 'node:path';

/** Prints the figures of a pipeline, and what limited it. */
export function showStages({ read, bottlenecks }) {
  const labelOf = ({ name, location }) => `${name} (${basename(location)})`;
  console.table(Object.fromEntries(read().map((row) => [labelOf(row), row])), ['emitted', 'heldMs', 'busyMs']);
  for (const { row, message } of bottlenecks()) console.log(message.replace(row.location, basename(row.location)));
}
