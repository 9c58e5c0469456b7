import fc from 'fast-check';
import {
  asyncScheduler,
  concat,
  concatMap,
  EMPTY,
  map,
  type MonoTypeOperatorFunction,
  of,
  tap,
  throwError,
  timer,
} from 'rxjs';
import { flow, holdSource } from 'rxjs-sluice';
import { listOf } from './settings';

/** Waits in virtual milliseconds, where 0 means "synchronously". */
export const wait = fc.constantFrom(0, 0, 0, 1, 2, 3, 7);
export const after = <T>(ms: number, value: T) => (ms ? timer(ms).pipe(map(() => value)) : of(value));

export const streams = (maxLength: number, failOneIn: number) =>
  fc.record({
    gaps: listOf(wait, maxLength),
    holdable: fc.boolean(),
    fails: fc.nat(failOneIn - 1).map((n) => n === failOneIn - 1),
  });

/** A stream's values come from a `flow` if it is holdable, and otherwise after their gaps. */
export function build<T>({ gaps, holdable, fails }, valueAt: (index: number) => T, error: unknown) {
  const values: T[] = gaps.map((_, index) => valueAt(index));
  return concat(
    holdable ? flow(values) : of(...values).pipe(concatMap((value, index) => after(gaps[index], value))),
    fails ? throwError(() => error) : EMPTY,
  );
}

/** A consumer that is busy for each of `waits` in turn. `onHold` hears when it holds and just before it releases. */
export function busyInTurn<T>(
  waits: number[],
  onHold: (held: boolean) => void = () => {},
): MonoTypeOperatorFunction<T> {
  let turn = 0;
  return tap(() => {
    const ms = waits[turn++ % waits.length];
    if (ms) {
      const release = holdSource();
      onHold(true);
      asyncScheduler.schedule(() => (onHold(false), release()), ms);
    }
  });
}
