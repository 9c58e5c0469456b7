/*
 * What closing takes for Node's streams and emitters. They are known by their shape, since the library imports no Node.
 */
import { noop } from 'rxjs';
import { reportUnhandled } from '../kernel/report';
import { hasMethod } from '../util/arguments';
import { sharedByBuilds } from '../util/shared';

interface Emitter {
  on(event: 'error', listener: (error: unknown) => void): unknown;
  off(event: 'error', listener: (error: unknown) => void): unknown;
  listenerCount(event: 'error'): number;
}

interface NodeReadable extends Partial<Emitter> {
  iterator?(options: { destroyOnReturn: boolean }): AsyncIterator<unknown>;
  destroy(): void;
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

/** Does what the `return` of the input's iterator leaves undone. */
export function letGoOf(input: object): void {
  if (isReadable(input)) {
    destroy(input);
  } else if (isEmitter(input)) {
    // A readline interface repeats the AbortError of its file, when its iterator no longer listens.
    input.off('error', errorListener());
    input.on('error', errorListener());
  }
}

/** If each build added its own, each would take the other's for a listener of the user's. */
const errorListener = /* @__PURE__ */ sharedByBuilds('errorListener', () => reportIfUnheard);

function reportIfUnheard(this: Emitter, error: unknown): void {
  if (this.listenerCount('error') === 1) {
    reportUnhandled(error);
  }
}

/** A stream's iterator would wait behind a pending read, and does nothing before the first. */
function destroy(stream: NodeReadable): void {
  // An error that nobody listens for would end the process.
  stream.on?.('error', noop);
  const { method, socket } = stream;
  // A server's request would take its socket along, and the response with it. Node's iterator hides the socket too.
  const hidesSocket = typeof method === 'string' && socket !== undefined && Reflect.set(stream, 'socket', null);
  stream.destroy();
  if (hidesSocket) {
    Reflect.set(stream, 'socket', socket);
  }
}
