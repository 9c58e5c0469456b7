import { EventEmitter, once } from 'node:events';
import { Duplex, PassThrough, Readable } from 'node:stream';
import { lastValueFrom, repeat, Subject, take, takeUntil, toArray } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, chunkedByTimeOrSize, firstOrError, flow, safeCollect } from 'rxjs-sluice';
import { counter, deferred, record, settle, thrower, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

const collect = (source) => lastValueFrom(source.pipe(toArray()));

/** An iterable whose iterator is made of the given methods. */
const iterable = (methods, key: symbol = Symbol.iterator): any => ({ [key]: () => methods });
const asyncIterable = (methods) => iterable(methods, Symbol.asyncIterator);
const forever = () => ({ done: false, value: 1 });

describe.each<[string, (values: unknown[]) => any]>([
  ['an array', (values) => values],
  ['a generator', (values) => values[Symbol.iterator]()],
  [
    'an async generator',
    async function* (values) {
      yield* values;
    },
  ],
  ['a Node Readable', (values) => Readable.from(values)],
  [
    'a ReadableStream that is not async iterable',
    (values) => ({ getReader: () => Readable.toWeb(Readable.from(values)).getReader() }),
  ],
  [
    'a web ReadableStream',
    (values) =>
      new ReadableStream({
        start(controller) {
          values.forEach((value) => controller.enqueue(value));
          controller.close();
        },
      }),
  ],
])('flow over %s', (_, make) => {
  it('emits one value for each release', async () => {
    const seen = record(flow(make([1, 2])), { hold: true });
    for (const expected of [[1], [1, 2]]) {
      await settle();
      expect([seen.values, seen.end]).toEqual([expected, undefined]);
      seen.release();
    }
    await settle();
    expect(seen.end).toBe('complete');
  });

  it('is made anew for each subscription by a function, whose signal stays quiet', async () => {
    const signals: AbortSignal[] = [];
    const twice = flow((signal) => (signals.push(signal), make([1, 2]))).pipe(repeat(2));
    expect(await collect(twice)).toEqual([1, 2, 1, 2]);
    expect(signals.map(({ aborted }) => aborted)).toEqual([false, false]);
  });
});

describe('closing', () => {
  it("runs a database cursor's finally after two chunks", async () => {
    let closed = false;
    const rows = flow(async function* () {
      try {
        for (let row = 0; ; row++) yield row;
      } finally {
        closed = true;
      }
    });
    expect(await collect(rows.pipe(chunkedByTimeOrSize({ maxSize: 2 }), take(2)))).toEqual([
      [0, 1],
      [2, 3],
    ]);
    await settle();
    expect(closed).toBe(true);
  });

  it('cancels a poll loop that has nothing to emit', async () => {
    let closed = false;
    const polling = flow(async function* (signal) {
      try {
        await once(new EventTarget(), 'never', { signal });
        yield 'never';
      } finally {
        closed = signal.aborted;
      }
    });
    record(polling).unsubscribe();
    await settle();
    expect(closed).toBe(true);
  });

  it('does not run a catch block around yield', () => {
    const seen: string[] = [];
    flow(function* () {
      try {
        yield 'value';
      } catch {
        seen.push('caught');
      }
    })
      .pipe(firstOrError())
      .subscribe((value) => seen.push(value));
    expect(seen).toEqual(['value']);
  });

  it('destroys an idle Readable at once', async () => {
    const idle = new Readable({ read() {} });
    const seen = record(flow(idle));
    await settle();
    seen.unsubscribe();
    expect(idle.destroyed).toBe(true);
  });

  it('cancels and unlocks an idle ReadableStream at once', () => {
    const cancel = jest.fn();
    const idle = new ReadableStream({ cancel });
    record(flow(idle)).unsubscribe();
    expect([cancel.mock.calls.length, idle.locked]).toEqual([1, false]);
  });

  it.each(['close', 'error'])('unlocks a ReadableStream that ends by %s', async (end) => {
    const stream = new ReadableStream({ start: (controller) => controller[end]('why') });
    const seen = record(flow(stream));
    await settle();
    expect([seen.end, stream.locked]).toEqual([end === 'close' ? 'complete' : { error: 'why' }, false]);
  });

  it('leaves alone the destroy method of something that is not a stream', () => {
    const destroy = jest.fn();
    record(flow(Object.assign([1, 2], { destroy })).pipe(take(1)));
    record(flow(Object.assign([1, 2], { pipe: destroy })).pipe(take(1)));
    expect(destroy).not.toHaveBeenCalled();
  });

  it.each(['resolve', 'reject'])('calls return during a pending read, and ignores its late %s', async (outcome) => {
    const read = deferred<unknown>();
    const methods = { next: jest.fn(() => read.promise), return: jest.fn() };
    const seen = record(flow(asyncIterable(methods)));
    seen.unsubscribe();
    expect(methods.return).toHaveBeenCalledTimes(1);
    read[outcome]({ done: false, value: 1 });
    await settle();
    expect([seen.values, methods.next.mock.calls.length, methods.return.mock.calls.length]).toEqual([[], 1, 1]);
  });

  it('closes a generator that causes the unsubscription itself, once it has yielded', () => {
    const stop = new Subject<void>();
    let closed = false;
    const selfStopping = flow(function* () {
      try {
        stop.next();
        yield 1;
      } finally {
        closed = true;
      }
    });
    expect([record(selfStopping.pipe(takeUntil(stop))).values, closed]).toEqual([[], true]);
  });

  it('closes an async iterator at once, even from within its own next', () => {
    const stop = new Subject<void>();
    const log: string[] = [];
    const next = () => (stop.next(), log.push('next is over'), deferred().promise);
    record(flow(asyncIterable({ next, return: () => log.push('return') })).pipe(takeUntil(stop)));
    expect(log).toEqual(['return', 'next is over']);
  });

  it.each([iterable, asyncIterable])('closes, unread, an input whose function caused the unsubscription', (make) => {
    const stop = new Subject<void>();
    const methods = { next: jest.fn(), return: jest.fn() };
    record(flow(() => (stop.next(), make(methods))).pipe(takeUntil(stop)));
    expect([methods.next.mock.calls.length, methods.return.mock.calls.length]).toEqual([0, 1]);
  });

  it.each([
    ['is done', () => ({ done: true })],
    ['throws', thrower('why')],
  ])('does not call return on an iterator that %s', async (_, next) => {
    const close = jest.fn();
    const seen = [iterable, asyncIterable].map((make) => record(flow(make({ next, return: close }))));
    await settle();
    expect(seen.map(({ end }) => !!end)).toEqual([true, true]);
    expect(close).not.toHaveBeenCalled();
  });

  it('makes no promise for a synchronous input', () => {
    const resolve = jest.spyOn(Promise, 'resolve');
    record(counter().source.pipe(take(3)));
    const { length } = resolve.mock.calls;
    resolve.mockRestore();
    expect(length).toBe(0);
  });

  it('is stopped by take before subscribe returns', () => {
    const numbers = counter();
    record(numbers.source.pipe(take(3)));
    expect(numbers).toMatchObject({ pulled: 3, closed: true });
  });
});

describe('errors', () => {
  it('passes on the error of a Readable', async () => {
    const error = new Error('broken');
    await expect(
      collect(
        flow(
          new Readable({
            read() {
              this.destroy(error);
            },
          }),
        ),
      ),
    ).rejects.toBe(error);
  });

  it('fails on a ReadableStream that is locked', () => {
    const stream = new ReadableStream();
    stream.getReader();
    expect(record(flow(stream)).end).toEqual({ error: expect.objectContaining({ name: 'TypeError' }) });
  });

  it('fails when the function returns something else', () => {
    expect(record(flow((() => 5) as any)).end).toEqual({
      error: new TypeError('flow: input must be an Iterable, an AsyncIterable or a stream; got 5'),
    });
  });

  it.each([5, null])('fails on an iterator that returns %p', async (step) => {
    const error = new TypeError(`flow: an iterator's result must be an object; got ${step}`);
    await expect(collect(flow(iterable({ next: () => step })))).rejects.toEqual(error);
    await expect(collect(flow(asyncIterable({ next: () => step })))).rejects.toEqual(error);
  });

  it('reports a failure to close', async () => {
    const inputs = [
      iterable({ next: forever, return: thrower('sync') }),
      asyncIterable({ next: forever, return: () => Promise.reject(undefined) }),
      new ReadableStream({ cancel: thrower('stream') }),
    ];
    inputs.forEach((input) => record(flow(input), { hold: true }).unsubscribe());
    expect(await takeUnhandled()).toEqual(['sync', undefined, 'stream']);
  });

  it('does not report the echo of its own abort, or an error of a stream that nobody reads any more', async () => {
    let fail;
    const failed = new ReadableStream({
      start(controller) {
        controller.enqueue(1);
        fail = () => controller.error('unread');
      },
    });
    const echoing = flow((signal) => asyncIterable({ next: forever, return: () => Promise.reject(signal.reason) }));
    const seen = [flow(failed), echoing].map((source) => record(source, { hold: true }));
    await settle();
    fail();
    seen.forEach(({ unsubscribe }) => unsubscribe());
    expect([seen.map(({ values }) => values), await takeUnhandled()]).toEqual([[[1], [1]], []]);
  });
});

describe('flow', () => {
  it.each<[string, () => any]>([
    ['an array', () => [1, 2]],
    ['a Readable', () => Readable.from([1, 2])],
    ['a web stream', () => Readable.toWeb(Readable.from([1, 2]))],
  ])('reads %s that its function promises, when it is not held', async (_, make) => {
    const input = make();
    const seen = record(
      flow(async () => input),
      { hold: true },
    );
    await settle();
    expect(seen.values).toEqual([1]);
    for (let turn = 0; turn < 2; turn++) await Promise.resolve(seen.release()).then(settle);
    expect([seen.values, seen.end, input.locked ?? false]).toEqual([[1, 2], 'complete', false]);
  });

  it.each(['before', 'after'])('closes an input that arrives %s the unsubscription', async (when) => {
    const [pull, cancel] = [jest.fn(), jest.fn()];
    const stream = new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
    let signal!: AbortSignal;
    const seen = record(flow(async (given) => ((signal = given), stream)));
    if (when === 'before') await settle();
    seen.unsubscribe();
    await settle();
    expect([signal.aborted, cancel.mock.calls.length, stream.locked]).toEqual([true, 1, false]);
    expect(pull).toHaveBeenCalledTimes(when === 'before' ? 1 : 0);
  });

  it('destroys a Readable that arrives late, and survives its error', async () => {
    const late = new Readable({ destroy: (_, done) => done(new Error('late')) });
    record(flow(async () => late)).unsubscribe();
    await settle();
    expect(late.errored).toEqual(new Error('late'));
  });

  it('fails if the promise does, or brings no input, unless it has been unsubscribed', async () => {
    const [rejecting, wrong] = [flow(() => Promise.reject('why')), flow((async () => 5) as any)];
    const seen = [record(rejecting), record(wrong)];
    record(rejecting).unsubscribe();
    await settle();
    expect(seen.map(({ end }) => end)).toEqual([
      { error: 'why' },
      { error: expect.objectContaining({ name: 'TypeError' }) },
    ]);
  });

  it('reads a query that is both thenable and iterable as it is', () => {
    const query = Object.assign([1], { then: thrower('not to be awaited') });
    expect(record(flow(() => query)).values).toEqual([1]);
  });

  it('emits the promises of a plain iterable', () => {
    const promise = Promise.resolve(1);
    expect(record(flow([promise])).values[0]).toBe(promise);
  });

  it('stops a stream whose reader can only be read', async () => {
    const minimal: any = { getReader: () => ({ read: async () => ({ done: false, value: 1 }) }) };
    expect(await sluice.awaitFirst(flow(minimal))).toBe(1);
  });

  it("reports a stopped emitter's later error only if that is news, and nobody else listens", async () => {
    const emitter = Object.assign(new EventEmitter(), {
      [Symbol.asyncIterator]: () => new Channel()[Symbol.asyncIterator](),
    });
    upTo(2).forEach(() => record(flow(emitter)).unsubscribe());
    emitter.emit('error', AbortSignal.abort().reason);
    emitter.emit('error', 'news');
    emitter.on('error', () => {}).emit('error', 'heard');
    expect(await takeUnhandled()).toEqual(['news']);
  });

  it('leaves the writable side of a Duplex open at the end, and destroys it when stopped', async () => {
    const [ended, stopped] = [new Duplex({ read() {} }), new PassThrough()];
    ended.push(null);
    stopped.write('a');
    await Promise.all([safeCollect(flow(ended), () => {}), sluice.awaitFirst(flow(stopped))]);
    expect([ended.writable, stopped.destroyed]).toEqual([true, true]);
  });
});
