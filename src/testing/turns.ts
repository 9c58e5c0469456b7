import { withProcess } from '../util/process';

/** Waits for turns of the real event loop. When one comes, every promise that could settle has done so. */
export interface Turns {
  next(): Promise<void>;
  close(): void;
}

const setTimeoutAtLoad = globalThis.setTimeout;

/** Fake timers leave a `MessageChannel` alone. Jest's jsdom hides it, but Node can still give us one. */
function findMessageChannel(): typeof MessageChannel | undefined {
  const threads = withProcess((process) => process.getBuiltinModule?.('node:worker_threads'));
  return ((threads ?? globalThis) as Partial<typeof globalThis>).MessageChannel;
}

export function openTurns(): Turns {
  const Channel = findMessageChannel();
  if (!Channel) {
    return { next: () => new Promise((resolve) => setTimeoutAtLoad(resolve)), close: () => {} };
  }
  const { port1, port2 } = new Channel();
  return {
    next: () =>
      new Promise((resolve) => {
        port1.onmessage = () => resolve();
        port2.postMessage(undefined);
      }),
    close: () => port1.close(),
  };
}
