// Runs the programs of twins.ts under fake timers, and says what went wrong.
import * as rx from 'rxjs';
import { record } from '../../support/helpers';
import { COUNT, type Kit, type Numbers, PATIENCE, sources, stock, swapped } from './twins';

// Not TestScheduler.run, which throws when a timer cancels another of the same frame, with stock operators alone.
beforeEach(() => jest.useFakeTimers());

/** What went wrong with a program, if anything did. */
export function faultOf(build: () => Numbers) {
  let hasHung = false;
  const givingUp = rx.timer(PATIENCE).pipe(rx.tap(() => (hasHung = true)));
  const seen = record(build().pipe(rx.takeUntil(givingUp)));
  jest.runAllTimers();
  const distinct = new Set(seen.values.filter((value) => value >= 0 && value < COUNT)).size;
  const ending = hasHung ? 'a hang' : seen.end === 'complete' ? 'completion' : String(seen.end?.error);
  const isRight = ending === 'completion' && distinct === COUNT && seen.values.length === COUNT;
  return isRight ? undefined : `${seen.values.length} values, ${distinct} distinct, then ${ending}`;
}

/**
 * The faults of a shape after the swaps, on each source. A shape whose stock twin is right only by the luck of one
 * source's timing is not lossless, and gives `undefined`.
 */
export function faultsOf(shape: (kit: Kit, source: Numbers) => Numbers) {
  const faultsWith = (kit: Kit) =>
    Object.entries(sources).flatMap(([name, source]) => {
      const fault = faultOf(() => shape(kit, source(kit)));
      return fault ? [`from ${name}: ${fault}`] : [];
    });
  return faultsWith(stock).length === 0 ? faultsWith(swapped) : undefined;
}
