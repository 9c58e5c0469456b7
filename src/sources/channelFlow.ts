import { isObservable, noop, type Observable } from 'rxjs';
import { bufferPolicy, type ChannelOptions } from '../channel/options';
import { onAbort } from '../internal/abort';
import { check, FUNCTION } from '../internal/arguments';
import { Task } from '../task/task';
import { fromProducers, type ProducerScope } from './producers';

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
 * A holdable Observable fed by concurrent producers, through a channel whose default capacity is 64.
 *
 * The block runs for each subscription. The flow completes when the block and all that it launched have ended, or
 * when one of them calls `close`.
 *
 * **Errors.** The first failure cancels the other producers, and is delivered after the values already sent. A
 * failure after `close()` has no stream to fail, and is reported as unhandled unless the closing caused it.
 *
 * **Cancellation.** Unsubscribing aborts `signal` and rejects waiting sends; what the producers throw then is ignored.
 * Buffered values go to `onUndelivered`.
 *
 * @example
 * ```ts
 * import { channelFlow } from 'rxjs-sluice';
 *
 * const sleep = (ms: number) => new Promise((wake) => setTimeout(wake, ms));
 *
 * channelFlow<string>(({ send, launch }) => {
 *   launch(() => sleep(20).then(() => send('slow')));
 *   launch(() => send('fast'));
 * }).subscribe(console.log);
 * // Output:
 * // fast
 * // slow
 * ```
 */
export function channelFlow<T>(
  block: (scope: ChannelFlowScope<T>) => unknown,
  options: ChannelOptions<T> = {},
): Observable<T> {
  check('channelFlow', 'block', block, FUNCTION);
  return fromProducers(bufferPolicy('channelFlow', options, 64), (sending, onProducerEnd) => {
    const { signal, close } = sending;
    let running = 0;

    const launch = (producer: (scope: ChannelFlowScope<T>) => unknown): void => {
      check('launch', 'producer', producer, FUNCTION);
      if (signal.aborted) {
        return;
      }
      const task = new Task();
      let stopListening: () => void = noop;
      running++;
      task.run(
        () => {
          const work = producer(scope);
          // A promise is not cancelled as a task: it has the scope's signal, and its late failure may still matter.
          if (isObservable(work)) {
            stopListening = onAbort(signal, () => task.cancel());
          }
          return work;
        },
        noop,
        (ending) => {
          stopListening();
          onProducerEnd(ending);
          if (!--running) {
            close();
          }
        },
      );
    };

    const scope: ChannelFlowScope<T> = { ...sending, launch };
    launch(block);
  });
}
