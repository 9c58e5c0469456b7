import { describe } from '../util/arguments';
import { spanMarks } from './assertions';
import { draw, parse } from './marbles';

/**
 * One hold on a `coldFlow`. Unsubscribing ends it too.
 *
 * @example
 * ```ts
 * import type { HoldLog } from 'rxjs-sluice/testing';
 *
 * const lengthOf = ({ heldFrame, releasedFrame }: HoldLog) => releasedFrame - heldFrame;
 * ```
 */
export interface HoldLog {
  readonly heldFrame: number;
  /** `Infinity` while the hold lasts. */
  readonly releasedFrame: number;
}

/** Joins the holds that touch or overlap, and leaves out those of no length. The holds must be in order of their starts. */
export function joinHolds(holds: readonly HoldLog[]): HoldLog[] {
  const joined: { heldFrame: number; releasedFrame: number }[] = [];
  for (const { heldFrame, releasedFrame } of holds) {
    const last = joined.at(-1);
    if (last && heldFrame <= last.releasedFrame) {
      last.releasedFrame = Math.max(last.releasedFrame, releasedFrame);
    } else if (releasedFrame > heldFrame) {
      joined.push({ heldFrame, releasedFrame });
    }
  }
  return joined;
}

export function parseHolds(marble: string): HoldLog[] {
  // RxJS reads only one `^` and one `!` in a marble, so they are read as values.
  const asValues = typeof marble === 'string' ? marble.replaceAll('^', '<').replaceAll('!', '>') : marble;
  const marks = parse<string>('expectHolds', asValues);
  const takeTurns = marks.every(
    ({ notification }, position) => notification.kind === 'N' && notification.value === '<>'[position % 2],
  );
  if (!takeTurns) {
    throw new TypeError(`expectHolds: marble must have only ^ and !, in turn; got ${describe(marble)}`);
  }
  return marks.flatMap(({ frame }, position) =>
    position % 2 === 0 ? [{ heldFrame: frame, releasedFrame: marks[position + 1]?.frame ?? Infinity }] : [],
  );
}

export function drawHolds(holds: readonly HoldLog[]): string {
  return draw(holds.flatMap(({ heldFrame, releasedFrame }) => spanMarks(heldFrame, releasedFrame)));
}
