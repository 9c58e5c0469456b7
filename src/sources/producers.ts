import { noop, Observable, takeUntil } from 'rxjs';
import { type AbortOptions, onAbort, onAbortInContext } from '../cancellation/abort';
import { subscribeTo } from '../channel/channelStage';
import { ChannelClosedError } from '../channel/closedError';
import { ChannelCore, endingFor } from '../channel/core';
import type { BufferPolicy } from '../channel/options';
import type { TrySendResult } from '../channel/results';
import { send } from '../channel/send';
import { COMPLETED, type Ending } from '../kernel/ending';
import type { Origin } from '../kernel/monitor';
import { reportUnlessAborted } from '../kernel/report';
import { Task } from '../task/task';
import { check, FUNCTION } from '../util/arguments';
import { asObservable } from '../util/foreign';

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
  /**
   * As on a channel. A `callbackFlow` is unbounded by default, so there it never waits: set `capacity`, or use
   * `channelFlow`. If you do not await it, its rejection at the end of the flow is not reported as unhandled.
   */
  readonly send: (value: T, options?: AbortOptions) => Promise<void>;
  /** As on a channel. After the end it is harmless, and returns `closed`. */
  readonly trySend: (value: T) => TrySendResult;
  /** Ends the flow after the values already sent: with completion, or with `cause` as its error. */
  readonly close: (cause?: unknown) => boolean;
  /** Aborts when nothing more can be sent: on close, failure or unsubscription. */
  readonly signal: AbortSignal;
}

/**
 * What the block of a `channelFlow` works with. The functions work when destructured.
 *
 * @example
 * ```ts
 * import type { ChannelFlowScope } from 'rxjs-sluice';
 *
 * const greet = ({ launch }: ChannelFlowScope<string>) => launch(({ send }) => send('hello'));
 * ```
 */
export interface ChannelFlowScope<T> extends ProducerScope<T> {
  /** Starts another producer now, and waits for the promise or Observable it returns. After the end it does nothing. */
  readonly launch: (producer: (scope: ChannelFlowScope<T>) => unknown) => void;
}

/**
 * The ending of a flow that was unsubscribed. It differs from `COMPLETED`, which means that a producer closed the
 * channel.
 */
const UNSUBSCRIBED: Ending = {};

/** An Observable that gives each subscription a channel of its own, and launches `block` as its first producer. */
export function fromProducers<T>(
  origin: Origin,
  policy: BufferPolicy<T>,
  block: (scope: ChannelFlowScope<T>) => unknown,
): Observable<T> {
  return new Observable((subscriber) => {
    const core = new ChannelCore(origin, policy);
    const { signal } = core;
    // Holding an unbounded channel makes no producer wait. It would only keep the values from all other readers of a
    // shared flow.
    core.slowsProducer = policy.capacity < Infinity;
    let running = 0;

    const end = (ending: Ending, task: Task<undefined, unknown>): void => {
      const { failed, error } = ending;
      if (failed && !core.ending) {
        // The signal aborts once the error is noted, and before it is delivered. That is the time for the teardown.
        onAbort(signal, () => task.cancel());
        core.abort(ending);
      } else if (failed && core.ending === COMPLETED && !(error instanceof ChannelClosedError)) {
        // The channel is closed already, so the stream can no longer fail.
        reportUnlessAborted(error, [signal.reason]);
      }
      running--;
      if (running === 0) {
        core.close(COMPLETED);
      }
    };

    const scope: ChannelFlowScope<T> = {
      signal,
      send: (value, options) => {
        const sent = send(core, value, options);
        sent.catch(noop);
        return sent;
      },
      trySend: (value) => core.trySend(value),
      close: (cause) => core.close(endingFor(cause)),
      launch: (producer) => {
        check('launch', 'producer', producer, FUNCTION);
        const work = (): unknown => {
          const result = producer(scope);
          // A promise can stop through the scope's signal. An Observable has to be unsubscribed when that signal
          // aborts.
          const aborted = new Observable<void>((notifier) => onAbortInContext(signal, () => notifier.next()));
          return asObservable(result)?.pipe(takeUntil(aborted)) ?? result;
        };
        if (!core.ending) {
          running++;
          new Task({ owner: core, work, onTaskEnd: end }).run(undefined, 0);
        }
      },
    };

    subscribeTo(core, subscriber);
    subscriber.add(() => core.cancel(UNSUBSCRIBED));
    scope.launch(block);
  });
}
