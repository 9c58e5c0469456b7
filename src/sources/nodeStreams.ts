/*
 * Extra steps for reading and closing Node's streams and emitters. We recognise them by their shape, since the library imports
 * nothing from Node.
 */
import { noop } from 'rxjs';
import { callStack } from '../kernel/callStack';
import { reportUnlessAborted } from '../kernel/report';
import { hasMethod, isThenable } from '../util/arguments';
import { sharedByBuilds } from '../util/shared';

interface Emitter {
  on(event: 'error', listener: (error: unknown) => void): unknown;
  off(event: 'error', listener: (error: unknown) => void): unknown;
  listenerCount(event: string): number;
}

interface NodeReadable extends Partial<Emitter> {
  iterator?(options: { destroyOnReturn: boolean }): AsyncIterator<unknown>;
  read(): unknown;
  destroy(): void;
  readonly destroyed?: boolean;
  readonly readableLength: number;
  readonly readableObjectMode?: boolean;
  readonly writableFinished?: boolean;
  readonly method?: unknown;
  readonly socket?: unknown;
}

function isReadable(input: object): input is NodeReadable {
  return hasMethod(input, 'pipe') && hasMethod(input, 'destroy');
}

function isEmitter(input: object): input is Emitter {
  return hasMethod(input, 'off') && hasMethod(input, 'listenerCount');
}

/** By default Node's iterator destroys a stream at its end, and with it the writable side of a Duplex. */
export function duplexIteratorOf(input: object): AsyncIterator<unknown> | undefined {
  return isReadable(input) && hasMethod(input, 'write') ? input.iterator?.({ destroyOnReturn: false }) : undefined;
}

/** The values that a stream has ready. Reading them takes a fraction of the time that its iterator needs. */
export interface ReadBuffer {
  readonly size: number;
  /** What the iterator's `next` would give, and without a promise if possible. The iterator must not be reading. */
  read(): IteratorResult<unknown> | Promise<IteratorResult<unknown>>;
}

/** Node marks its own iterator with the stream. A subclass may replace or patch it, and must see every value. */
export function bufferOf(input: object, iterator: AsyncIterator<unknown>): ReadBuffer | undefined {
  const isNodesOwn = (iterator as { stream?: unknown }).stream === input && !Object.hasOwn(iterator, 'next');
  return isNodesOwn && isReadable(input) && input.readableObjectMode ? new StreamBuffer(input, iterator) : undefined;
}

class StreamBuffer implements ReadBuffer {
  readonly #stream: NodeReadable;
  readonly #iterator: AsyncIterator<unknown>;

  constructor(stream: NodeReadable, iterator: AsyncIterator<unknown>) {
    this.#stream = stream;
    this.#iterator = iterator;
  }

  get size(): number {
    return this.#stream.readableLength;
  }

  read(): IteratorResult<unknown> | Promise<IteratorResult<unknown>> {
    try {
      const value = this.#stream.destroyed ? null : this.#stream.read();
      if (value === null) {
        return Promise.resolve(this.#iterator.next());
      }
      // The iterator is an async generator, so it would await a value that is a promise.
      return isThenable(value) ? Promise.resolve(value).then(toStep, this.#fail) : toStep(value);
    } catch (error) {
      return this.#fail(error);
    }
  }

  /** The iterator then closes the stream, as it does after an error of its own. */
  readonly #fail = (error: unknown): Promise<IteratorResult<unknown>> => Promise.resolve(this.#iterator.throw!(error));
}

function toStep(value: unknown): IteratorResult<unknown> {
  return { value, done: false };
}

/**
 * Whether another stream, or a step of Node's `pipeline`, is writing to the input. A socket that the user's own tasks
 * write to does not count: they may be waiting for it to be destroyed.
 */
export function isPipedInto(input: object): boolean {
  if (!isReadable(input) || !isEmitter(input) || input.writableFinished !== false) {
    return false;
  }
  // `pipe` listens for 'unpipe'. After a step that is a function, `pipeline` listens only for 'drain'.
  return input.listenerCount('unpipe') > 0 || (hasMethod(input, '_transform') && input.listenerCount('drain') > 0);
}

/** Does what the `return` of the input's iterator leaves undone. */
export function letGoOf(input: object): void {
  if (isReadable(input)) {
    destroy(input);
  } else if (isEmitter(input)) {
    // A readline interface repeats the AbortError of its file, when its iterator no longer listens.
    cancellationReasons().set(input, callStack().cancellationReason);
    input.off('error', errorListener());
    input.on('error', errorListener());
  }
}

/**
 * All builds add this same function. Otherwise each would mistake the other's listener for one of the user's, and
 * report nothing.
 */
const errorListener = /* @__PURE__ */ sharedByBuilds('errorListener', () => reportIfUnheard);

/** Why we let go of each emitter. Its error comes later, when the cancellation has left the call stack. */
const cancellationReasons = /* @__PURE__ */ sharedByBuilds('emitterReasons', () => new WeakMap<object, unknown>());

function reportIfUnheard(this: Emitter, error: unknown): void {
  if (this.listenerCount('error') === 1) {
    reportUnlessAborted(error, [cancellationReasons().get(this)]);
  }
}

/**
 * Destroys the stream directly. The `return` of its iterator would wait for a pending read, and does nothing before the
 * first read.
 */
function destroy(stream: NodeReadable): void {
  // An error that nobody listens for would end the process.
  stream.on?.('error', noop);
  const { method, socket } = stream;
  // Destroying a server's request destroys its socket, so that no response could be sent. We hide the socket meanwhile,
  // as Node's own iterator does.
  const hidesSocket = typeof method === 'string' && socket !== undefined && Reflect.set(stream, 'socket', null);
  stream.destroy();
  if (hidesSocket) {
    Reflect.set(stream, 'socket', socket);
  }
}
