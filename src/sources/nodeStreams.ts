/*
 * Extra steps for reading and closing Node's streams and emitters. We recognise them by their shape, since the library imports
 * nothing from Node.
 */
import { noop } from 'rxjs';
import { callStack } from '../kernel/callStack';
import { reportUnlessAborted } from '../kernel/report';
import { hasMethod } from '../util/arguments';
import { sharedByBuilds } from '../util/shared';

interface Emitter {
  on(event: 'error', listener: (error: unknown) => void): unknown;
  off(event: 'error', listener: (error: unknown) => void): unknown;
  listenerCount(event: string): number;
}

interface NodeReadable extends Partial<Emitter> {
  iterator?(options: { destroyOnReturn: boolean }): AsyncIterator<unknown>;
  destroy(): void;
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
  return isReadable(input) && hasMethod(input, 'write') && !hasIteratorOfItsOwn(input)
    ? input.iterator!({ destroyOnReturn: false })
    : undefined;
}

/** Whether a subclass has replaced the async iterator. Node defines it on the same prototype as `iterator`. */
function hasIteratorOfItsOwn(stream: object): boolean {
  let owner = stream;
  while (!Object.hasOwn(owner, Symbol.asyncIterator) && Object.getPrototypeOf(owner) !== null) {
    owner = Object.getPrototypeOf(owner) as object;
  }
  return !Object.hasOwn(owner, 'iterator');
}

/**
 * Whether another stream, or a step of Node's `pipeline`, is writing to the input. A socket that the user's own tasks
 * write to does not count: they may be waiting for it to be destroyed.
 */
export function isPipedInto(input: object): boolean {
  if (!isReadable(input) || !isEmitter(input) || input.writableFinished === true) {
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
