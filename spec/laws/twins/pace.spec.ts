// An asynchronous input keeps its own pace. So a consumer that drops values gets from `flow` what it gets from `from`.
import { EventEmitter, on } from 'node:events';
import { createInterface } from 'node:readline';
import { PassThrough, Readable, Transform } from 'node:stream';
import { ReadableStream } from 'node:stream/web';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { upTo } from '../../support/helpers';

const COUNT = 60;

async function* numbers() {
  for (const value of upTo(COUNT)) yield value;
}

const inputs: Record<string, () => AsyncIterable<unknown>> = {
  'an async generator': numbers,
  'an iterator whose results are ready': () => ({
    [Symbol.asyncIterator](values = upTo(COUNT).values()) {
      return { next: () => Promise.resolve(values.next()) };
    },
  }),
  'a Node stream of objects': () => Readable.from(upTo(COUNT)),
  'a Node stream of bytes': () => Readable.from(upTo(COUNT).map(String), { objectMode: false }),
  'a Duplex': () => Readable.from(numbers()).pipe(new PassThrough({ objectMode: true })),
  'a parser': () =>
    Readable.from([0, 20, 40]).pipe(
      new Transform({
        objectMode: true,
        transform(first, _, done) {
          upTo(20).forEach((offset) => this.push(first + offset));
          setImmediate(done);
        },
      }),
    ),
  readline: () => createInterface({ input: Readable.from([upTo(COUNT).join('\n')]) }),
  'the events of an emitter'() {
    const emitter = new EventEmitter();
    const events = on(emitter, 'row', { close: ['end'] });
    upTo(COUNT).forEach((row) => emitter.emit('row', row));
    emitter.emit('end');
    return events;
  },
};

async function all(values: AsyncIterable<unknown>) {
  const seen: unknown[] = [];
  for await (const value of values) seen.push(value);
  return seen;
}

const through = (operator: rx.OperatorFunction<unknown, unknown>) => (source: rx.Observable<unknown>) =>
  rx.lastValueFrom(source.pipe(operator, rx.materialize(), rx.toArray()));

/** A promise that takes this many microtasks. */
const afterTurns = (turns: number) => (value: unknown) =>
  upTo(turns).reduce((promise) => promise.then(rx.identity), Promise.resolve(value));

const consumers: Record<string, (source: rx.Observable<unknown>) => Promise<unknown[]>> = {
  trySend(source) {
    const channel = new sluice.Channel({ capacity: 2 });
    source.subscribe({ next: (value) => channel.trySend(value), complete: () => channel.close() });
    return all(channel);
  },
  'a channel that drops': (source) => all(sluice.toChannel(source, { capacity: 1, overflow: 'dropOldest' })),
  conflate: (source) => all(sluice.toAsyncIterable(source.pipe(sluice.conflate()))),
  async 'firstValueFrom, and then share'(source) {
    const shared = source.pipe(rx.share({ resetOnRefCountZero: false }));
    return [await rx.firstValueFrom(shared), ...(await through(rx.identity)(shared))];
  },
};
for (const turns of [0, 1, 2, 3, 5, 9]) {
  consumers[`switchMap, with ${turns} turns`] = through(rx.switchMap(afterTurns(turns)));
  consumers[`exhaustMap, with ${turns} turns`] = through(rx.exhaustMap(afterTurns(turns)));
  consumers[`mapLatest, with ${turns} turns`] = through(sluice.mapLatest(afterTurns(turns)));
}

describe.each(Object.entries(inputs))('%s', (_, input) => {
  it.each(Object.entries(consumers))('into %s', async (_, consume) => {
    const fromStock = await consume(rx.from(input()));
    expect(await consume(sluice.flow(input()))).toEqual(fromStock);
  });
});

// RxJS's compiled loop closes a failed iterator first, which takes more turns still. So only short tasks are compared.
it.each([0, 1, 2, 3])('an error does not overtake the last task of a switchMap, with %i turns', async (turns) => {
  const failing = async function* () {
    yield* upTo(COUNT);
    throw 'failed';
  };
  const consume = through(rx.switchMap(afterTurns(turns)));
  expect(await consume(sluice.flow(failing()))).toEqual(await consume(rx.from(failing())));
});

const fullWebStream = () =>
  new ReadableStream({ start: (queue) => (upTo(COUNT).forEach((value) => queue.enqueue(value)), queue.close()) });

// Only a reader can cancel a read that is pending, so `flow` uses one. `from` uses the platform's iterator. Node's adds
// up to three turns to some reads, so a task that awaits fares differently. For those tasks, the reader is the truth.
describe.each<[string, () => ReadableStream]>([
  ['a web stream with a full queue', fullWebStream],
  ['a branch of its tee', () => fullWebStream().tee()[0]],
  ['a web stream that is pulled', () => ReadableStream.from(upTo(COUNT))],
  ['a web stream of a Node stream', () => Readable.toWeb(Readable.from(upTo(COUNT)))],
])('%s', (_, input) => {
  const reads = (reader = input().getReader()) => ({ [Symbol.asyncIterator]: () => ({ next: () => reader.read() }) });

  it.each(Object.entries(consumers))('into %s', async (name, consume) => {
    const truth = /with [1-9] turns/.test(name) ? reads() : input();
    const fromStock = await consume(rx.from(truth as AsyncIterable<unknown>));
    expect(await consume(sluice.flow(input()))).toEqual(fromStock);
  });
});
