import { noop } from 'rxjs';
import { hasMethod } from '../internal/arguments';

/**
 * What `flow` can pull from. A Node `Readable` is an `AsyncIterable`.
 *
 * @example
 * ```ts
 * import type { FlowInput } from 'rxjs-sluice';
 *
 * const inputs: FlowInput<string>[] = [['a', 'b'], new Set(['c']), new ReadableStream<string>()];
 * ```
 */
export type FlowInput<T> = Iterable<T> | AsyncIterable<T> | ReadableStream<T>;

/** One shape for every kind of input. */
export interface Cursor {
  readonly isAsync: boolean;
  /** An iterator result, or a promise of one. */
  readonly read: () => unknown;
  /** Closes an input that has not ended. May return a promise. */
  readonly cancel: () => unknown;
  /** Called last, however the input ended. */
  readonly release?: () => void;
}

export function isFlowInput(value: unknown): value is FlowInput<unknown> {
  return [Symbol.iterator, Symbol.asyncIterator, 'getReader'].some((method) => hasMethod(value, method));
}

export function openCursor(input: FlowInput<unknown>): Cursor {
  // Before the async iterator, whose `return` would wait behind a pending read.
  if (hasMethod(input, 'getReader')) {
    return streamCursor((input as ReadableStream).getReader());
  }
  const isAsync = hasMethod(input, Symbol.asyncIterator);
  const iterator = isAsync
    ? (input as AsyncIterable<unknown>)[Symbol.asyncIterator]()
    : (input as Iterable<unknown>)[Symbol.iterator]();
  return {
    isAsync,
    read: () => iterator.next(),
    cancel: () => {
      // The iterator of a Node Readable waits in the same way.
      if (hasMethod(input, 'pipe') && hasMethod(input, 'destroy')) {
        (input as unknown as { destroy(): void }).destroy();
      }
      return iterator.return?.();
    },
  };
}

function streamCursor(reader: ReadableStreamDefaultReader): Cursor {
  const { closed } = reader;
  return {
    isAsync: true,
    read: () => reader.read(),
    // A stream that had already failed repeats that error here. Only a failure of the cancelling itself is news.
    cancel: () => reader.cancel().catch((error: unknown) => closed.then(() => Promise.reject(error), noop)),
    release: () => reader.releaseLock(),
  };
}
