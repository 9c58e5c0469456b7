import { noop, Observable } from 'rxjs';
import { ChannelCore, endingFor } from '../channel/core';
import { ChannelClosedError } from '../channel/errors';
import type { BufferPolicy } from '../channel/options';
import type { TrySendResult } from '../channel/results';
import { send } from '../channel/send';
import { type AbortOptions, isAbortError } from '../internal/abort';
import { COMPLETED, type Ending } from '../internal/ending';
import { reportUnhandled } from '../internal/report';

/**
 * What the block of a `callbackFlow` sends with. The functions work when destructured.
 *
 * @example
 * ```ts
 * import type { ProducerScope } from 'rxjs-sluice';
 *
 * const onClicks = ({ trySend, signal }: ProducerScope<Event>) => addEventListener('click', trySend, { signal });
 * ```
 */
export interface ProducerScope<T> {
  /** As on a channel. If you do not await it, its rejection at the end of the flow is not reported as unhandled. */
  readonly send: (value: T, options?: AbortOptions) => Promise<void>;
  /** As on a channel. After the end it is harmless, and returns `closed`. */
  readonly trySend: (value: T) => TrySendResult;
  /** Ends the flow after the values already sent: with completion, or with `cause` as its error. */
  readonly close: (cause?: unknown) => boolean;
  /** Aborts when nothing more can be sent: on close, failure or unsubscription. */
  readonly signal: AbortSignal;
}

/** An Observable that gives each subscription a channel of its own, and starts `produce` on it. */
export function fromProducers<T>(
  policy: BufferPolicy<T>,
  produce: (scope: ProducerScope<T>, onProducerEnd: (ending: Ending) => void) => void,
): Observable<T> {
  return new Observable((subscriber) => {
    const core = new ChannelCore(policy);
    let closedWithoutCause = false;

    const scope: ProducerScope<T> = {
      send: (value, options) => {
        const sent = send(core, value, options);
        sent.catch(noop);
        return sent;
      },
      trySend: (value) => core.trySend(value),
      close: (cause) => {
        closedWithoutCause ||= !core.ending && cause === undefined;
        return core.close(endingFor(cause));
      },
      signal: core.signal,
    };

    core.subscribe(subscriber, (stop) => subscriber.add(stop));
    subscriber.add(() => core.cancel(COMPLETED));
    if (!subscriber.closed) {
      produce(scope, (ending) => {
        const { failed, error } = ending;
        if (failed && !core.ending) {
          core.closeAndRefuse(ending);
        } else if (failed && closedWithoutCause && !(error instanceof ChannelClosedError || isAbortError(error))) {
          reportUnhandled(error); // The stream is bound to complete, and this is no echo of that.
        }
      });
    }
  });
}
