/*
 * A sink waits for the flows that close while it unsubscribes. After `take(1)` that is enough, since `take` ends its
 * stream first, and the sink's unsubscription then reaches the flow.
 *
 * Our stages unsubscribe first and end their streams later, perhaps much later. So a stage keeps the closings that it
 * has caused, and hands them to whoever unsubscribes from it in the end. That may be a sink, or another stage that does
 * the same. If it is neither, nobody waits, and a failure to close is reported as unhandled.
 */
import { callStack, type ClosingWatcher, type InputKind, WEB_STREAM } from './callStack';
import type { Ending } from './ending';
import { reportUnlessAborted } from './report';
import { type Scope, tearDown } from './teardown';

/** Runs the teardown with which a stage stops its sources, before it passes `ending` on to `subscriber`. */
export function stopSources(subscriber: Scope, ending: Ending, teardown: () => void): void {
  const relay = subscriber.closed ? undefined : new ClosingRelay(ending);
  tearDown(teardown, undefined, relay);
  if (relay?.hasReports) {
    subscriber.add(relay);
  } else {
    // An earlier relay may still send this one the failure of a cleanup that nobody waits for.
    relay?.handOver(undefined);
  }
}

/** Calls `close` once the error that has set this teardown off has left the pipe. A cancellation does not wait. */
export function closeAfterError(close: () => void): void {
  const { closingWatcher, cancellationReason } = callStack();
  if (closingWatcher?.afterError && cancellationReason === undefined) {
    closingWatcher.afterError(close);
  } else {
    close();
  }
}

type Report = (next: ClosingWatcher | undefined) => void;

class ClosingRelay implements ClosingWatcher {
  private readonly ending: Ending;
  /** What the flows have reported, until it is known who is to hear it. */
  private reports: Report[] | undefined = undefined;
  private isHandedOver = false;
  private next: ClosingWatcher | undefined = undefined;

  constructor(ending: Ending) {
    this.ending = ending;
  }

  get hasReports(): boolean {
    return this.reports !== undefined;
  }

  /**
   * Nobody waits for a web stream, since a branch of `tee()` closes only with the other branch. And a cancellation is the
   * deadline for a cleanup that began before it. Either may still fail, so the relay is handed over in any case.
   */
  add(closed: Promise<void>, kind: InputKind, isRelayed?: boolean, stoppedBy?: object): void {
    const { cancellationReason, cancellingToken } = callStack();
    const token = isRelayed ? stoppedBy : cancellingToken;
    const isPastDeadline = isRelayed && cancellationReason !== undefined && (!token || token !== cancellingToken);
    this.passOn((next) => kind !== WEB_STREAM && !isPastDeadline && next?.add(closed, kind, true, token));
  }

  afterError(close: () => void): void {
    if (this.ending.failed) {
      this.passOn(() => closeAfterError(close));
    } else {
      close();
    }
  }

  fail(error: unknown): void {
    this.passOn((next) => (next ? next.fail(error, true) : reportUnlessAborted(error, [])));
  }

  unsubscribe(): void {
    this.handOver(callStack().closingWatcher);
  }

  handOver(next: ClosingWatcher | undefined): void {
    this.isHandedOver = true;
    this.next = next;
    this.reports?.forEach((report) => report(next));
  }

  private passOn(report: Report): void {
    if (this.isHandedOver) {
      report(this.next);
    } else {
      this.reports ??= [];
      this.reports.push(report);
    }
  }
}
