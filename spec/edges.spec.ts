import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { Duplex, PassThrough, Readable } from 'node:stream';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  Channel,
  chunkedByTimeOrSize,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  fromAbortable,
  safeCollect,
  Semaphore,
  takeUntilCancelled,
  toAsyncIterable,
  toReadableStream,
  withPermit,
} from 'rxjs-sluice';
import { run } from '../marbles/support/marble';
import { counter, deferred, record, settle, sleep, thrower, track, upTo, withGlobal } from './support/helpers';
import { takeUnhandled } from './support/unhandled';

function destroyRef() {
  const callbacks = new Set<() => void>();
  const token = { onDestroy: (callback) => (callbacks.add(callback), () => callbacks.delete(callback)) };
  return { token, cancel: () => callbacks.forEach((callback) => callback()), callbacks };
}

const tokens: Record<string, () => { token: any; cancel: () => void }> = {
  'a signal': (controller = new AbortController()) => ({ token: controller.signal, cancel: () => controller.abort() }),
  'a Subscription': (token = new rx.Subscription()) => ({ token, cancel: () => token.unsubscribe() }),
  'a Subject': (token = new rx.Subject<void>()) => ({ token, cancel: () => token.next() }),
  'a DestroyRef': destroyRef,
};

describe.each(Object.entries(tokens))('cancelling %s', (_, make) => {
  it('closes every pipeline before any gives back a permit', () => {
    const { token, cancel } = make();
    const semaphore = new Semaphore(1);
    const request = jest.fn(() => rx.NEVER);
    const seen = upTo(3).map(() => record(rx.defer(request).pipe(withPermit(semaphore), takeUntilCancelled(token))));
    cancel();
    expect([request.mock.calls.length, semaphore.available]).toEqual([1, 1]);
    expect(seen.map(({ end }) => end)).toEqual(Array(3).fill('complete'));
  });

  it('also when the permit is released by hand, or it is a hold', () => {
    const { token, cancel } = make();
    const stop = takeUntilCancelled(token);
    const semaphore = new Semaphore(1);
    const [numbers, start, request] = [counter(), new rx.Subject<void>(), jest.fn(() => rx.NEVER)];
    const shared = start.pipe(
      rx.switchMap(() => numbers.source),
      rx.share(),
    );
    record(
      shared.pipe(
        concurrentMap(() => rx.NEVER, 1),
        rx.finalize(semaphore.tryAcquire()!.release),
        stop,
      ),
    );
    record(rx.merge(shared, rx.defer(request).pipe(withPermit(semaphore))).pipe(stop));
    start.next();
    cancel();
    expect([numbers.pulled, request.mock.calls]).toEqual([2, []]);
  });

  it('tears each pipeline down in its own context', () => {
    const { token, cancel } = make();
    const request = new AsyncLocalStorage<string>();
    const contexts: unknown[] = [];
    const source = rx.NEVER.pipe(rx.finalize(() => contexts.push(request.getStore())));
    ['a', 'b'].forEach((name) => request.run(name, () => record(source.pipe(takeUntilCancelled(token)))));
    request.run('canceller', cancel);
    expect(contexts).toEqual(['a', 'b']);
  });

  it('stops safeCollect as its until, which resolves once the action has settled', async () => {
    const { token, cancel } = make();
    const rendering = deferred();
    const signals: AbortSignal[] = [];
    const done = track(
      safeCollect(rx.of(1, 2), (_, __, { signal }) => (signals.push(signal), rendering.promise), { until: token }),
    );
    cancel();
    await settle();
    expect([signals[0].aborted, done.status]).toEqual([true, 'pending']);
    rendering.reject('ignored');
    await settle();
    expect([signals.length, done]).toEqual([1, { status: 'resolved', value: undefined }]);
  });
});

describe('when a listener that comes before ours frees room, nothing starts', () => {
  const ends: Record<string, (source, signal) => unknown> = {
    takeUntilCancelled: (source, signal) => record(source.pipe(takeUntilCancelled(signal))),
    'a sink': (source, signal) => safeCollect(source, () => {}, { signal }).catch(rx.noop),
    'a stage and takeUntilCancelled': (source, signal) =>
      record(source.pipe(sluice.buffered(), takeUntilCancelled(signal))),
    'a task of a map that is stopped': (source, signal) =>
      record(
        rx.of(0).pipe(
          concurrentMap(() => source),
          takeUntilCancelled(signal),
        ),
      ),
    'the action of a sink': (source, until) => safeCollect(rx.of(0), () => source, { until }),
  };

  describe.each(Object.entries(ends))('under %s', (_, end) => {
    it.each<[string, (work, freed: rx.Observable<unknown>) => rx.Observable<unknown>]>([
      [
        'withPermit',
        (work, freed) => {
          const limit = withPermit(new Semaphore(1));
          record(freed.pipe(limit));
          return rx.defer(work).pipe(limit);
        },
      ],
      [
        'concurrentMap',
        (work, freed) => rx.of(0, 1).pipe(concurrentMap((n) => (n ? work() : freed.pipe(rx.ignoreElements())), 1)),
      ],
      ['mapLatest', (work, freed) => freed.pipe(sluice.mapLatest(work))],
    ])('in %s', (_, build) => {
      const controller = new AbortController();
      const freed = new rx.Subject<void>();
      controller.signal.addEventListener('abort', () => (freed.next(), freed.complete()));
      const work = jest.fn(() => rx.NEVER);
      end(build(work, freed), controller.signal);
      controller.abort();
      expect(work).not.toHaveBeenCalled();
    });
  });

  it('and the permit that it was offered goes to the next in line', () => {
    const controller = new AbortController();
    const semaphore = new Semaphore(1);
    controller.signal.addEventListener('abort', semaphore.tryAcquire()!.release);
    const cancelled = record(rx.of(1).pipe(withPermit(semaphore), takeUntilCancelled(controller.signal)));
    const next = record(rx.of(2).pipe(withPermit(semaphore)));
    controller.abort();
    expect([cancelled.values, next.values, semaphore.available]).toEqual([[], [2], 1]);
  });
});

describe('a token', () => {
  it('that fails, fails all who wait for it', async () => {
    const token = new rx.Subject();
    const seen = record(rx.NEVER.pipe(takeUntilCancelled(token)));
    const done = safeCollect(rx.NEVER, () => {}, { until: token });
    token.error('why');
    await expect(done).rejects.toBe('why');
    expect(seen.end).toEqual({ error: 'why' });
  });

  it('that is cold is subscribed for each user, in whose context it cancels', () => {
    const request = new AsyncLocalStorage<string>();
    const cancels: (() => void)[] = [];
    const token = new rx.Observable<void>((subscriber) => void cancels.push(() => subscriber.next()));
    const contexts: unknown[] = [];
    const watched = rx.NEVER.pipe(
      takeUntilCancelled(token),
      rx.finalize(() => contexts.push(request.getStore())),
    );
    ['a', 'b'].forEach((name) => request.run(name, () => record(watched)));
    cancels[1]();
    expect(contexts).toEqual(['b']);
  });

  it('is let go by the last of its users, and can be used again', () => {
    const { token, cancel, callbacks } = destroyRef();
    const [first, second] = upTo(2).map(() => record(rx.NEVER.pipe(takeUntilCancelled(token))));
    first.unsubscribe();
    expect(callbacks.size).toBe(1);
    second.unsubscribe();
    expect(callbacks.size).toBe(0);
    const third = record(rx.NEVER.pipe(takeUntilCancelled(token)));
    cancel();
    expect([third.end, record(rx.of(1).pipe(takeUntilCancelled(token))).values]).toEqual(['complete', []]);
  });

  it.each([
    ['says so', { destroyed: true, onDestroy: thrower('not to be called') }],
    ['throws as Angular does', { onDestroy: thrower(new Error('NG0911')) }],
    ['calls back at once', { onDestroy: (callback) => callback() }],
  ])('is already destroyed if it %s', async (_, token) => {
    const subscribed = jest.fn();
    expect(record(new rx.Observable(subscribed).pipe(takeUntilCancelled(token))).end).toBe('complete');
    await safeCollect(new rx.Observable(subscribed), () => {}, { until: token });
    expect(subscribed).not.toHaveBeenCalled();
  });

  it('fails each of its users if onDestroy throws anything else', () => {
    const stop = takeUntilCancelled({ onDestroy: thrower('why') });
    expect(upTo(2).map(() => record(rx.NEVER.pipe(stop)).end)).toEqual(Array(2).fill({ error: 'why' }));
  });

  it('may return nothing from onDestroy, or refuse to unregister while it is being destroyed', () => {
    for (const unregister of [undefined, thrower(new Error('NG0205'))]) {
      expect(record(rx.of(1).pipe(takeUntilCancelled({ onDestroy: () => unregister }))).values).toEqual([1]);
    }
  });

  it('is not watched by a sink whose signal has already aborted', async () => {
    const until = new rx.Subject();
    await expect(safeCollect(rx.NEVER, () => {}, { signal: AbortSignal.abort('why'), until })).rejects.toBe('why');
    expect(until.observed).toBe(false);
  });

  it('gives an AbortError where there is no DOMException', () =>
    withGlobal(globalThis, 'DOMException', undefined, () => {
      const { end } = record(rx.NEVER.pipe(takeUntilCancelled(rx.of(0), { onCancel: 'error' })));
      expect(end).toEqual({ error: expect.objectContaining({ name: 'AbortError' }) });
    }));
});

describe('a waiter for a permit runs as itself', () => {
  it('under AsyncLocalStorage', async () => {
    const request = new AsyncLocalStorage<string>();
    const semaphore = new Semaphore(1);
    const contexts: unknown[] = [];
    const work = async () => void contexts.push(request.getStore());
    const limited = rx.defer(work).pipe(withPermit(semaphore));
    const calls = ['a', 'b', 'c'].map((name) => request.run(name, () => rx.lastValueFrom(limited)));
    await Promise.all([...calls, request.run('d', () => semaphore.run(work))]);
    expect(contexts).toEqual(['a', 'b', 'c', 'd']);
  });

  it('in its zone, which it enters only if it has waited', () => {
    const Zone: any = {};
    const entered: string[] = [];
    const limited = rx.NEVER.pipe(withPermit(new Semaphore(1)));
    return withGlobal(globalThis, 'Zone', Zone, () => {
      const [first] = ['a', 'b'].map((name) => {
        Zone.current = { run: (callback) => (entered.push(name), callback()) };
        return record(limited);
      });
      first.unsubscribe();
      expect(entered).toEqual(['b']);
    });
  });
});

describe('the echo of a cancellation', () => {
  const reason = new Error('the reason');
  const canceled = Object.assign(new Error('canceled'), { name: 'CanceledError' });
  const endless = new Error('endless');
  endless.cause = endless;

  describe.each<[string, unknown, boolean]>([
    ['an AbortError', new DOMException('', 'AbortError'), true],
    ["the signal's reason", reason, true],
    ["a timed-out signal's reason", new DOMException('', 'TimeoutError'), true],
    ["axios's CanceledError", canceled, true],
    ['an error caused by one', new Error('outer', { cause: new Error('inner', { cause: reason }) }), true],
    ['several of them', new AggregateError([reason, canceled]), true],
    ['one of them beside news', new AggregateError([reason, 'news']), false],
    ['an empty list', new AggregateError([]), false],
    ["RxJS's TimeoutError", Object.assign(new Error(), { name: 'TimeoutError' }), false],
    ['an error that is its own cause', endless, false],
    ['null', null, false],
  ])('%s', (_, error, isEcho) => {
    it.each<[string, () => rx.Observable<unknown>]>([
      [
        'a pending flow',
        () =>
          flow({
            [Symbol.asyncIterator]: () => ({
              next: () => deferred<any>().promise,
              return: () => Promise.reject(error),
            }),
          }),
      ],
      ["callbackFlow's teardown", () => sluice.callbackFlow(() => thrower(error))],
      ["callbackFlow's async teardown", () => sluice.callbackFlow(() => (): any => Promise.reject(error))],
    ])(`from %s is ${isEcho ? 'not ' : ''}reported`, async (_, source) => {
      const controller = new AbortController();
      record(source().pipe(takeUntilCancelled(controller.signal)));
      const done = safeCollect(source(), () => {}, { signal: controller.signal });
      controller.abort(reason);
      await expect(done).rejects.toBe(reason);
      expect(await takeUnhandled()).toEqual(isEcho ? [] : [error, error]);
    });
  });

  it('does not follow a close() of channelFlow', async () => {
    const racing = sluice.channelFlow(({ launch, close, signal }) => {
      launch(() => Promise.resolve().then(thrower(canceled)));
      launch(() => Promise.resolve().then(() => thrower(new Error('wrapped', { cause: signal.reason }))()));
      close();
    });
    expect([record(racing).end, await takeUnhandled()]).toEqual(['complete', []]);
  });
});

describe('a sink waits for the flow that it stops', () => {
  function cursor() {
    const closing = deferred();
    const rows = flow(async function* () {
      try {
        yield* upTo(9);
      } finally {
        await closing.promise;
      }
    });
    return { rows, closing };
  }
  const breaking = async (source) => {
    for await (const value of toAsyncIterable(source)) return void value;
  };
  const stoppers: Record<string, (source: rx.Observable<number>) => Promise<unknown>> = {
    break: breaking,
    'break after stages': (source) => breaking(source.pipe(rx.share(), takeUntilCancelled(rx.NEVER))),
    'take before a loop': async (source) => {
      for await (const value of toAsyncIterable(source.pipe(rx.take(1)))) void value;
    },
    'take before safeCollect': (source) => safeCollect(source.pipe(rx.take(1)), () => {}),
    until: (source, until = new rx.Subject<void>()) => safeCollect(source, () => until.next(), { until }),
    'until, during an action': (source, until = new rx.Subject<void>()) =>
      safeCollect(rx.of(0), () => source.pipe(rx.tap(() => until.next())), { until }),
    awaitFirst: (source) => sluice.awaitFirst(source),
    'cancelling a stream': async (source) => {
      const reader = toReadableStream(source).getReader();
      await reader.read();
      await reader.cancel();
    },
  };

  describe.each(Object.entries(stoppers))('at %s', (_, stop) => {
    it.each([
      ['resolve', 'resolved'],
      ['reject', 'rejected'],
    ])('and takes its outcome: %s', async (outcome, status) => {
      const { rows, closing } = cursor();
      const done = track(stop(rows));
      await settle();
      expect(done.status).toBe('pending');
      closing[outcome]('close failed');
      await settle();
      expect([done.status, done.value === 'close failed']).toEqual([status, outcome === 'reject']);
    });

    it('unless that is an echo', async () => {
      const { rows, closing } = cursor();
      const done = track(stop(rows));
      await settle();
      closing.reject(AbortSignal.abort().reason);
      await settle();
      expect(done.status).toBe('resolved');
    });
  });

  it.each<[string, (source) => Promise<unknown>]>([
    ['an action', (source) => safeCollect(source, thrower('first'))],
    [
      'an abort',
      (source, stop = new AbortController()) => safeCollect(source, () => stop.abort('first'), { signal: stop.signal }),
    ],
    [
      'the body of a loop',
      async (source) => {
        for await (const value of toAsyncIterable(source)) if (value === 0) throw 'first';
      },
    ],
    [
      'a throw into yield*',
      async (source) => {
        const delegating = (async function* () {
          yield* toAsyncIterable(source);
        })();
        await delegating.next();
        await delegating.throw('first');
      },
    ],
  ])('and a failure to close gives way to %s', async (_, stop) => {
    const { rows, closing } = cursor();
    const done = track(stop(rows));
    await settle();
    expect(done.status).toBe('pending');
    closing.reject('second');
    await settle();
    expect(done).toEqual({ status: 'rejected', value: 'first' });
  });

  it('throws the first failure of synchronous generators too', async () => {
    const failing = (error) =>
      flow({ [Symbol.iterator]: () => ({ next: () => ({ value: 1 }), return: thrower(error) }) });
    await expect(breaking(rx.merge(failing('first'), failing('second')))).rejects.toBe('first');
  });

  it('but not for one whose read is pending', async () => {
    const deaf = flow(async function* () {
      yield await deferred().promise;
    });
    await expect(safeCollect(deaf, () => {}, { until: rx.timer(0) })).resolves.toBeUndefined();
  });

  it('nor for one that its release lets another pipeline finish with', async () => {
    const { rows } = cursor();
    const semaphore = new Semaphore(1);
    const iterator = toAsyncIterable(flow([1, 2]).pipe(withPermit(semaphore)))[Symbol.asyncIterator]();
    await iterator.next();
    const other = record(rows, { hold: true });
    record(rx.defer(() => (other.unsubscribe(), rx.EMPTY)).pipe(withPermit(semaphore)));
    await settle();
    await expect(iterator.return!('last')).resolves.toEqual({ done: true, value: 'last' });
    await expect(iterator.return!()).resolves.toMatchObject({ done: true });
  });
});

it("a throw into yield* of a channel's iterator leaves the channel open", async () => {
  const channel = new Channel<number>({ capacity: 2 });
  upTo(2).forEach((value) => channel.trySend(value));
  const delegating = (async function* () {
    yield* channel;
  })();
  await delegating.next();
  await expect(delegating.throw('why')).rejects.toBe('why');
  expect(await channel.receive()).toBe(1);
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

describe('with promises that take time', () => {
  beforeEach(() => jest.useFakeTimers());

  function calls() {
    const state = {
      running: 0,
      most: 0,
      call: async (ms: number, signal?: AbortSignal) => {
        state.most = Math.max(state.most, ++state.running);
        const stopped = new Promise<void>((stop) => signal?.addEventListener('abort', () => (state.running--, stop())));
        await Promise.race([sleep(ms), stopped]);
        if (!signal?.aborted) state.running--;
      },
    };
    return state;
  }
  const finish = async (source: rx.Observable<unknown>) => {
    const seen = record(source);
    await jest.runAllTimersAsync();
    return seen;
  };

  it('fromAbortable keeps timeouts and retries within the concurrency', async () => {
    const most = async (wrap) => {
      const state = calls();
      const attempt = wrap((signal) => state.call(1000, signal)).pipe(
        rx.timeout(10),
        rx.retry(2),
        rx.catchError(() => rx.EMPTY),
      );
      await finish(rx.range(0, 6).pipe(concurrentMap(() => attempt, 2)));
      return state.most;
    };
    expect([await most(rx.defer), await most(fromAbortable)]).toEqual([18, 2]);
  });

  it('run is a mutex for promises under a timeout, where defer with withPermit is not', async () => {
    const most = async (locked: (mutex: Semaphore, work) => rx.Observable<unknown>) => {
      const [state, mutex] = [calls(), new Semaphore(1)];
      const write = (ms: number) =>
        locked(mutex, () => state.call(100)).pipe(
          rx.timeout(ms),
          rx.catchError(() => rx.EMPTY),
        );
      await finish(rx.merge(write(10), write(500)));
      return state.most;
    };
    expect(await most((mutex, work) => rx.defer(work).pipe(withPermit(mutex)))).toBe(2);
    expect(await most((mutex, work) => fromAbortable((signal) => mutex.run(work, { signal })))).toBe(1);
  });

  describe.each([
    [concurrentMap, false],
    [concurrentMapOrdered, false],
    [concurrentMapOrdered, true],
  ])('%p with failFast: %p', (operator, failFast) => {
    it('and awaitCancelled keeps a retry within the concurrency', async () => {
      const outcome = async (awaitCancelled: boolean) => {
        const state = calls();
        const write = (n: number) => (n ? state.call(100) : state.call(10).then(thrower('why')));
        const { end } = await finish(
          rx.range(0, 3).pipe(operator(write, { concurrency: 3, failFast, awaitCancelled }), rx.retry(2)),
        );
        return [state.most, end];
      };
      expect([await outcome(false), await outcome(true)]).toEqual([
        [7, { error: 'why' }],
        [3, { error: 'why' }],
      ]);
    });
  });

  it('awaitCancelled does not delay an error when the cancelled tasks are Observables, nor hold up a completion', async () => {
    const options = { awaitCancelled: true, failFast: true };
    const failing = rx.concat(
      rx.of(1),
      rx.throwError(() => 'why'),
    );
    expect(record(failing.pipe(concurrentMap(() => rx.NEVER, options))).end).toEqual({ error: 'why' });
    expect((await finish(rx.of(1).pipe(concurrentMap(sleep, options)))).end).toBe('complete');
  });

  it('watchStalls explains an error that waits for a promise that never settles', async () => {
    const onReport = jest.fn();
    const stop = sluice.watchStalls({ onReport });
    await finish(
      rx
        .of(
          deferred().promise,
          rx.throwError(() => 'why'),
        )
        .pipe(concurrentMap((task) => task, { awaitCancelled: true })),
    );
    stop();
    expect(onReport.mock.calls).toMatchObject([[{ stages: [{ state: '1 of 16 tasks running, 1 error waiting' }] }]]);
  });
});

describe('fromAbortable', () => {
  it('calls anew for each subscription, and never aborts a call that has settled', async () => {
    const signals: AbortSignal[] = [];
    const seen = record(fromAbortable(async (signal) => signals.push(signal)).pipe(rx.repeat(), rx.take(2)));
    await settle();
    expect([seen.values, signals.map(({ aborted }) => aborted)]).toEqual([
      [1, 2],
      [false, false],
    ]);
  });

  it.each(['resolve', 'reject'])('aborts at unsubscription, and ignores a late %s', async (outcome) => {
    const call = deferred<string>();
    let signal!: AbortSignal;
    const seen = record(fromAbortable((given) => ((signal = given), call.promise)));
    seen.unsubscribe();
    call[outcome]('late');
    await settle();
    expect([signal.aborted, seen.values, seen.end]).toEqual([true, [], undefined]);
  });
});

describe('onUndelivered', () => {
  describe.each([concurrentMap, concurrentMapOrdered])('of %p', (operator) => {
    it('gets the job that a stopped worker had taken, and may put it back', () => {
      const jobs = new Channel<number>({ capacity: 4 });
      [1, 2, 3, 4].forEach((job) => jobs.trySend(job));
      record(
        jobs.pipe(operator(() => rx.NEVER, { concurrency: 1, onUndelivered: (job) => jobs.trySend(job) })),
      ).unsubscribe();
      expect(record(jobs).values).toEqual([3, 4, 2]);
    });

    it('gets the values behind a failed task before the error is delivered, and none at a source error', () => {
      const log: unknown[] = [];
      run(({ cold }) => {
        const task = (value: string) => cold(value === 'a' ? '--#' : '--|');
        const logged = operator(task, { concurrency: 1, onUndelivered: (value) => log.push(value) });
        [cold('(abc)'), cold('(xy#)')].forEach((source) =>
          source.pipe(logged).subscribe({ error: () => log.push('#') }),
        );
      });
      expect(log).toEqual(['b', 'c', '#', '#']);
    });
  });

  it('of chunkedByTimeOrSize gets the chunks that wait and the partial one, in order', () => {
    const undelivered: number[] = [];
    const chunked = chunkedByTimeOrSize<number>({ maxSize: 2, onUndelivered: (value) => undelivered.push(value) });
    record(rx.merge(rx.range(0, 7), rx.NEVER).pipe(chunked), { hold: true }).unsubscribe();
    expect(undelivered).toEqual([2, 3, 4, 5, 6]);
  });

  it('of chunkedByTimeOrSize gets a value that could not be weighed', () => {
    const onUndelivered = jest.fn();
    const seen = record(rx.of(1, -1, 2).pipe(chunkedByTimeOrSize({ maxWeight: 9, weigh: Number, onUndelivered })));
    expect([seen.values, onUndelivered.mock.calls]).toEqual([[[1]], [[-1]]]);
  });
});

describe('toReadableStream', () => {
  it('pulls one value for each read, and none before', async () => {
    const numbers = counter();
    const reader = toReadableStream(numbers.source).getReader();
    await settle();
    expect(numbers.pulled).toBe(0);
    expect(await Promise.all([reader.read(), reader.read()])).toMatchObject([{ value: 0 }, { value: 1 }]);
    await settle();
    await reader.cancel();
    expect(numbers).toMatchObject({ pulled: 2, closed: true });
  });

  it('fails after the values before the error', async () => {
    const reader = toReadableStream(
      rx.concat(
        rx.of(1, 2),
        rx.throwError(() => 'why'),
      ),
    ).getReader();
    const reads = await Promise.allSettled(upTo(3).map(() => reader.read()));
    expect(reads).toMatchObject([{ value: { value: 1 } }, { value: { value: 2 } }, { reason: 'why' }]);
  });
});

it.each([
  ['dropOldest', 36],
  ['dropLatest', 1],
] as const)('callbackFlow with %s keeps 64 values by default', (overflow, second) => {
  const seen = record(
    sluice.callbackFlow(({ trySend }) => upTo(100).forEach(trySend), { overflow }),
    { hold: true },
  );
  seen.releaseToTheEnd();
  expect([seen.values.length, seen.values[1]]).toEqual([65, second]);
});

it.each([5, undefined, {}])('a task that returns %p is told what it may return', (result) => {
  const { end } = record(rx.of(0).pipe(concurrentMap(() => result as any)));
  expect((end as any).error.message).toMatch(
    /^concurrentMap: what project returns must be a promise, an Observable, an iterable or a stream; got .*async$/,
  );
});

it('a task may return an array-like', () => {
  expect(record(rx.of(0).pipe(concurrentMap(() => ({ length: 1, 0: 'a' })))).values).toEqual(['a']);
});

it('an action may return something else that has a subscribe method', async () => {
  const client = { subscribe: jest.fn() };
  await safeCollect(rx.of(0), () => client);
  expect(client.subscribe).not.toHaveBeenCalled();
});

it('knows an Observable by Symbol.observable, though that was defined after RxJS was loaded', () =>
  withGlobal(Symbol, 'observable', Symbol('observable'), async () => {
    expect(await sluice.awaitSingle({ [Symbol.observable]: () => rx.of(1) })).toBe(1);
  }));

it('knows an instance of the global Observable', () => {
  class Observable {
    subscribe = ({ next }) => next(1);
  }
  return withGlobal(globalThis, 'Observable', Observable, async () => {
    expect(await sluice.awaitFirst(new Observable() as any)).toBe(1);
  });
});

it('using releases a permit', async () => {
  const semaphore = new Semaphore(1);
  {
    using permit = await semaphore.acquire();
    expect([semaphore.available, permit.release]).toEqual([0, expect.any(Function)]);
  }
  expect(semaphore.available).toBe(1);
});
