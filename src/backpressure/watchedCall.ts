import type { Subscription } from 'rxjs';
import { monitor, type Origin, Stage, swapEmployer } from './stage';

/** A call that may wait for a channel or a limit, as `watchStalls` sees it. It is made only while that is watching. */
export class WatchedCall extends Stage {
  #waitsFor: () => Stage | undefined = () => undefined;

  constructor(origin: Origin, subscriber?: Subscription) {
    super(origin, () => ({ kind: 'caller', queued: 0, waitsFor: this.#waitsFor() }), subscriber);
  }

  waitFor(target: Stage, isWaiting: () => boolean): void {
    this.#waitsFor = () => (isWaiting() ? target : undefined);
    monitor?.queued(this, 1);
  }
}

/** Like `originOf`, to be called by the method that the user called. */
export function watchCall(name: string): WatchedCall | undefined {
  return monitor && new WatchedCall({ name, trace: monitor.trace() });
}

/** Calls `work`, so that what it waits for counts as what `call` waits for. */
export function asWorkOf<R>(call: WatchedCall | undefined, work: () => R): R {
  const previous = swapEmployer(call);
  try {
    return work();
  } finally {
    swapEmployer(previous);
  }
}
