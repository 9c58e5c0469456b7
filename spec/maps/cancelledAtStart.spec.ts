// A stream is open before it is read, so it has to be closed even if its task never gets to read it.
import { createReadStream } from 'node:fs';
import * as rx from 'rxjs';
import { concurrentMap, concurrentMapOrdered, mapLatest, takeUntilCancelled } from 'rxjs-sluice';
import { record, settle, thrower } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

const inputs: Record<string, () => [input: any, isClosed: () => boolean]> = {
  'a file': (file = createReadStream(__filename)) => [file, () => file.destroyed],
  'a web stream': (cancel = jest.fn(), stream = new ReadableStream({ cancel })) => [
    stream,
    () => cancel.mock.calls.length === 1 && !stream.locked,
  ],
  'an iterator': (close = jest.fn()) => [
    { [Symbol.iterator]: () => ({ next: thrower('read'), return: close }) },
    () => close.mock.calls.length === 1,
  ],
};

const maps: Record<string, (input: any, cancel: () => void) => rx.OperatorFunction<number, unknown>> = {
  'concurrentMap, from project': (input, cancel) => concurrentMap(() => (cancel(), input)),
  'concurrentMapOrdered, from project': (input, cancel) => concurrentMapOrdered(() => (cancel(), input)),
  'mapLatest, from project': (input, cancel) => mapLatest(() => (cancel(), input)),
  'concurrentMap, from onProgress': (input, cancel) => concurrentMap(() => input, { onProgress: cancel }),
};

describe.each(Object.entries(inputs))('%s is closed', (_, open) => {
  it.each(Object.entries(maps))('when its task is cancelled: %s', async (_, map) => {
    const [[input, isClosed], stop] = [open(), new AbortController()];
    const seen = record(
      rx.of(1).pipe(
        map(input, () => stop.abort()),
        takeUntilCancelled(stop.signal),
      ),
    );
    await settle();
    expect([seen.values, seen.end, isClosed()]).toEqual([[], 'complete', true]);
  });

  it('when its task brings a newer value to mapLatest', async () => {
    const [[input, isClosed], values] = [open(), new rx.Subject<number>()];
    const seen = record(values.pipe(mapLatest((value) => (value === 1 ? (values.next(2), input) : [value]))));
    values.next(1);
    await settle();
    expect([seen.values, isClosed()]).toEqual([[2], true]);
  });
});

it('a failure to close it is reported', async () => {
  const stop = new AbortController();
  const stream = new ReadableStream({ cancel: thrower('broken') });
  record(
    rx.of(1).pipe(
      concurrentMap(() => (stop.abort(), stream)),
      takeUntilCancelled(stop.signal),
    ),
  );
  expect(await takeUnhandled()).toEqual(['broken']);
});
