import { parentPort, Worker } from 'node:worker_threads';
import { defer, finalize, first, fromEvent, map, merge, type Observable, switchMap, takeUntil } from 'rxjs';
import { flow, toReadableStream } from 'rxjs-sluice';

/** Call this in the worker. */
export function sendToParent(values: Observable<unknown>) {
  const stream = toReadableStream(values);
  parentPort!.postMessage(stream, [stream as never]);
  // A transferred stream does not keep its thread alive, but a listener does. The parent ends the thread.
  parentPort!.on('message', () => {});
}

export function fromWorker<T>(file: string | URL) {
  return defer(() => {
    const worker = new Worker(file);
    // If the worker dies, its stream stays silent for ever.
    const died = merge(fromEvent(worker, 'error'), fromEvent(worker, 'exit')).pipe(
      map((cause) => {
        throw new Error('The worker ended before its stream did', { cause });
      }),
    );
    return fromEvent(worker, 'message').pipe(
      first((message): message is ReadableStream<T> => message instanceof ReadableStream),
      switchMap((stream) => flow(stream)),
      takeUntil(died),
      finalize(() => void worker.terminate()),
    );
  });
}
