/*
 * Stock `concatMap` and `switchMap` need the work inside one window to be over before the next window opens. So when a
 * window ends, the stages in it are forced to emit what they have, though they are held. Only a holder that has no queue
 * still stops them.
 */
import { currentSource } from '../currentSource';
import type { Output } from '../output';

/** How many values a source that may be endless can add to a stage that is forced to emit. */
const MOST_FORCED = 8;

/** Makes the stage emit what it can now. */
export function force(output: Output, stage: { onRoom(): void }): void {
  output.forcing = new Map();
  try {
    if (output.isOpen) {
      stage.onRoom();
    }
  } finally {
    output.forcing = undefined;
  }
}

/** To be called when `origin`, which may be endless, adds a value. After a few, the stage is no longer forced. */
export function limitForcing(output: Output, origin: object): void {
  const count = (output.forcing?.get(origin) ?? 0) + 1;
  output.forcing = count > MOST_FORCED ? undefined : output.forcing?.set(origin, count);
}

/** To be called as a result comes into a map. An inner that can wait, such as a `flow`, may be endless. */
export function limitForcedResults(output: Output): void {
  const source = output.forcing === undefined ? undefined : currentSource();
  if (source?.waits) {
    limitForcing(output, source);
  }
}
