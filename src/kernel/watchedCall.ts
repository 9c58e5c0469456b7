import { monitor, type Origin, type Status, type Watched } from './monitor';

/** A call that may wait for a channel or a limit, as `watchStalls` sees it. It is made only while that is watching. */
export class WatchedCall implements Watched {
  readonly origin: Origin;
  readonly subscriber: object | undefined;
  #waitsFor: () => Watched | undefined = () => undefined;

  constructor(origin: Origin, subscriber?: object) {
    this.origin = origin;
    this.subscriber = subscriber;
    monitor?.began(this, subscriber);
  }

  status(): Status {
    return { kind: 'caller', queued: 0, waitsFor: this.#waitsFor() };
  }

  waitFor(target: Watched, isWaiting: () => boolean): void {
    this.#waitsFor = () => (isWaiting() ? target : undefined);
    monitor?.queued(this, 1);
  }
}

/** The method that the user called must call this directly, so that the stack trace shows the user's line. */
export function watchCall(name: string): WatchedCall | undefined {
  return monitor?.followsCalls ? new WatchedCall({ name, trace: monitor.trace() }) : undefined;
}
