import * as rx from 'rxjs';
import { Observable } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  awaitFirst,
  flow,
  safeCollect,
  Semaphore,
  takeUntilCancelled,
  toAsyncIterable,
  toReadableStream,
  withPermit,
} from 'rxjs-sluice';
import { deferred, record, settle, thrower, track, upTo } from '../support/helpers';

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
    'awaitFirst after a stage with a queue': (source) => sluice.awaitFirst(source.pipe(sluice.buffered())),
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

    it('unless the cancellation caused it', async () => {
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

  it('and keeps its result if it is aborted only meanwhile', async () => {
    const { rows, closing } = cursor();
    const controller = new AbortController();
    const done = track(awaitFirst(rows, { signal: controller.signal }));
    await settle();
    controller.abort('why');
    closing.resolve();
    await settle();
    expect(done).toEqual({ status: 'resolved', value: 0 });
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

describe('a branch of a tee, whose cancel waits for the other branch,', () => {
  const branch = () => new ReadableStream({ pull: (controller) => controller.enqueue(1) }).tee()[0];

  it.each<[string, () => Observable<unknown>]>([
    ['given as it is', () => flow(branch())],
    ['promised', () => flow(async () => branch())],
  ])('does not keep an aborted sink from rejecting: %s', async (_, source) => {
    const controller = new AbortController();
    const done = track(safeCollect(source(), () => controller.abort('why'), { signal: controller.signal }));
    await settle();
    expect(done).toEqual({ status: 'rejected', value: 'why' });
  });

  it('is waited for only until an abort', async () => {
    const controller = new AbortController();
    const done = track(awaitFirst(flow(branch()), { signal: controller.signal }));
    await settle();
    expect(done.status).toBe('pending');
    controller.abort('why');
    await settle();
    expect(done).toEqual({ status: 'rejected', value: 'why' });
  });
});
