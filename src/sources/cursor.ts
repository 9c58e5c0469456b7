import { noop } from 'rxjs';
import { closeAfterError } from '../kernel/closingRelay';
import { hasMethod, isPullable } from '../util/arguments';
import { duplexIteratorOf, isPipedInto, letGoOf } from './nodeStreams';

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
export type FlowInput<T> = Iterable<T> | AsyncIterable<T> | WebStream<T>;

/**
 * A project may have no global `ReadableStream`. That name would then mean `any`, and no input's type could be inferred.
 * The web streams that such a project imports are async iterables.
 */
export type WebStream<T> = typeof globalThis extends { ReadableStream: unknown } ? ReadableStream<T> : never;

/** A common interface for reading an iterator, an async iterator or a web stream. */
export interface Cursor {
  readonly isAsync: boolean;
  /** Whether it reads a web stream. */
  readonly isStream?: boolean | undefined;
  /** An iterator result, or a promise of one. */
  readonly read: () => unknown;
  /** Closes an input that has not ended. May return a promise. */
  readonly cancel: () => unknown;
  /** Called last, however the input ended. */
  readonly release?: () => void;
}

export function isFlowInput(value: unknown): value is FlowInput<unknown> {
  return isPullable(value);
}

export function openCursor(input: FlowInput<unknown>): Cursor {
  // A web stream is async iterable too, but the `return` of that iterator would wait for a pending read. So we use a
  // reader.
  if (hasMethod(input, 'getReader')) {
    return streamCursor((input as ReadableStream).getReader());
  }
  return hasMethod(input, Symbol.asyncIterator)
    ? asyncCursor(input as AsyncIterable<unknown>)
    : syncCursor(input as Iterable<unknown>);
}

/** Reads the cursor that `opening` resolves to. One that arrives after the cancellation is closed unread. */
export function laterCursor(opening: Promise<Cursor>): Cursor {
  let cursor: Cursor | undefined;
  let isCancelled = false;
  const readFirst = (opened: Cursor): unknown => {
    if (isCancelled) {
      return undefined;
    }
    cursor = opened;
    return opened.read();
  };
  const closeLate = (opened: Cursor): unknown => {
    try {
      return opened.cancel();
    } finally {
      opened.release?.();
    }
  };
  return {
    get isAsync() {
      return cursor?.isAsync ?? true;
    },
    get isStream() {
      return cursor?.isStream;
    },
    read: () => (cursor ? cursor.read() : opening.then(readFirst)),
    cancel: () => {
      isCancelled = true;
      return cursor ? cursor.cancel() : opening.then(closeLate, noop);
    },
    release: () => cursor?.release?.(),
  };
}

function syncCursor(input: Iterable<unknown>): Cursor {
  const iterator = input[Symbol.iterator]();
  return { isAsync: false, read: () => iterator.next(), cancel: () => iterator.return?.() };
}

function asyncCursor(input: AsyncIterable<unknown>): Cursor {
  const iterator = duplexIteratorOf(input) ?? input[Symbol.asyncIterator]();
  const close = (): unknown => {
    letGoOf(input);
    return iterator.return?.();
  };
  return {
    isAsync: true,
    read: () => iterator.next(),
    // Node's `pipeline` fails with "Premature close" as soon as a stream that it is writing to is destroyed. That must
    // not overtake the error that has stopped us, which may still be waiting behind earlier results.
    cancel: () => (isPipedInto(input) ? new Promise((resolve) => closeAfterError(() => resolve(close()))) : close()),
  };
}

/** RxJS's `from` accepts a reader that has only `read` and `releaseLock`, so the other members may be missing. */
function streamCursor(
  reader: Partial<ReadableStreamDefaultReader> & Pick<ReadableStreamDefaultReader, 'read'>,
): Cursor {
  const { closed = Promise.resolve() } = reader;
  // Cancelling a stream that has failed rejects with its old error. Only an error from the cancelling itself is
  // reported.
  const unlessRepeated = (error: unknown): Promise<void> => closed.then(() => Promise.reject(error), noop);
  return {
    isAsync: true,
    isStream: true,
    read: () => reader.read(),
    cancel: () => Promise.resolve(reader.cancel?.()).catch(unlessRepeated),
    release: () => reader.releaseLock?.(),
  };
}
