import { Observable, type Subscriber } from 'rxjs';
import { detached, runHook } from '../backpressure/currentSource';
import { Gate } from '../backpressure/gate';
import { isAbortError } from '../internal/abort';
import { check, type Rule } from '../internal/arguments';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { LazySignal } from '../internal/lazySignal';
import { reportUnhandled } from '../internal/report';
import { type Cursor, type FlowInput, isFlowInput, openCursor } from './cursor';

const INPUT: Rule = ['an Iterable, an AsyncIterable or a stream', isFlowInput];
const STEP: Rule = ['an object', (step) => typeof step === 'object' && !!step];

/**
 * A holdable Observable over an Iterable, an AsyncIterable, a Node `Readable` or a web `ReadableStream`.
 *
 * It pulls one value at a time, and only while it is not held. A function is called for each subscription, so
 * `flow(async function* (signal) { … })` can be retried and repeated; a stream or a generator object is read once.
 *
 * **Errors.** An error from the input or the function fails the stream. One from closing the input is reported as
 * unhandled, unless it is an `AbortError`.
 *
 * **Cancellation.** Unsubscribing aborts the signal and closes the input at once (`return`, `destroy` or `cancel`),
 * also while a read is pending; that read's outcome is ignored. An async generator only hears `return` at a `yield`,
 * so pass the signal to whatever it awaits.
 *
 * @example
 * ```ts
 * import { take } from 'rxjs';
 * import { flow } from 'rxjs-sluice';
 *
 * const pages = flow(function* () {
 *   try {
 *     for (let page = 1; ; page++) yield page;
 *   } finally {
 *     console.log('closed');
 *   }
 * });
 * pages.pipe(take(2)).subscribe(console.log);
 * // Output:
 * // 1
 * // 2
 * // closed
 * ```
 */
export function flow<T>(input: FlowInput<T> | ((signal: AbortSignal) => FlowInput<T>)): Observable<T> {
  if (typeof input !== 'function') {
    check('flow', 'input', input, INPUT);
  }
  return new Observable((subscriber) => {
    pullInto(subscriber, (cancellation) => {
      const opened = typeof input === 'function' ? input(cancellation.signal) : input;
      check('flow', "the function's result", opened, INPUT);
      return openCursor(opened);
    });
  });
}

function pullInto<T>(subscriber: Subscriber<T>, open: (cancellation: LazySignal) => Cursor): void {
  const cancellation = new LazySignal();
  const gate = new Gate(subscriber, pull);
  let cursor: Cursor | undefined;
  let finished = false;
  let awaiting = false;
  // The input's own code is on the stack. A running synchronous generator cannot be closed, so that has to wait.
  let insideInput = false;

  function read(): unknown {
    insideInput = true;
    try {
      cursor ??= open(cancellation);
      return subscriber.closed ? undefined : cursor.read();
    } finally {
      insideInput = false;
    }
  }

  function pull(): void {
    while (!awaiting && !insideInput && gate.open) {
      try {
        const step = detached(read);
        if (cursor?.isAsync) {
          awaiting = true;
          Promise.resolve(step).then(deliverLate).catch(fail);
        } else {
          deliver(step);
        }
      } catch (error) {
        fail(error);
      }
    }
    if (subscriber.closed) {
      closeInput();
    }
  }

  function deliverLate(step: unknown): void {
    awaiting = false;
    deliver(step);
    pull();
  }

  function deliver(step: unknown): void {
    if (!subscriber.closed) {
      check('flow', "an iterator's result", step, STEP);
      const result = step as IteratorResult<T>;
      if (result.done) {
        finish(COMPLETED);
      } else {
        gate.next(result.value);
      }
    }
  }

  function fail(error: unknown): void {
    finish(failure(error));
  }

  function finish(ending: Ending): void {
    finished = true;
    cursor?.unlock?.();
    gate.end(ending);
  }

  function closeInput(): void {
    if (!finished && (!insideInput || cursor?.isAsync)) {
      runHook(() => {
        finished = true;
        const closing = cursor?.cancel();
        if (cursor?.isAsync) {
          Promise.resolve(closing).catch((error: unknown) => isAbortError(error) || reportUnhandled(error));
        }
      });
      finish(COMPLETED);
    }
  }

  subscriber.add(() => {
    if (!finished) {
      detached(() => cancellation.abort());
      closeInput();
    }
  });
  pull();
}
