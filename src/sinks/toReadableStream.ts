import type { Observable } from 'rxjs';
import { originOf } from '../kernel/monitor';
import { check, OBSERVABLE } from '../util/arguments';
import { asObservable, type ForeignObservable } from '../util/foreign';
import { Reader } from './reader';

/**
 * Turns an Observable into a web `ReadableStream`, for a `Response` or a `pipeTo`.
 *
 * It subscribes at the first read. It holds the source while nobody waits for a value. The values of a source that
 * cannot be held are queued.
 *
 * **Errors.** A source error fails the stream after the values before it.
 *
 * **Cancellation.** Cancelling the stream unsubscribes. It waits for a `flow` to close as {@link toAsyncIterable} does.
 *
 * @example
 * ```ts
 * import { flow, toReadableStream } from 'rxjs-sluice';
 *
 * const body = toReadableStream(flow(['a', 'b'])).pipeThrough(new TextEncoderStream());
 * console.log(await new Response(body).text());
 * // Output:
 * // ab
 * ```
 */
export function toReadableStream<T>(source: Observable<T> | ForeignObservable<T>): ReadableStream<T> {
  check('toReadableStream', 'source', source, OBSERVABLE);
  const reader = new Reader(asObservable(source), originOf('toReadableStream'));
  let isCancelled = false;

  const pull = (controller: ReadableStreamDefaultController<T>): Promise<void> =>
    reader.read().then((step) => {
      if (isCancelled) {
        return;
      }
      if (step.done) {
        controller.close();
      } else {
        controller.enqueue(step.value);
      }
    });
  const cancel = (): Promise<void> => {
    isCancelled = true;
    return reader.close();
  };
  // With no queue of its own, the stream takes nothing ahead that an error or a cancellation would discard.
  return new ReadableStream<T>({ pull, cancel }, { highWaterMark: 0 });
}
