import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defer, finalize, lastValueFrom, merge, NEVER, Observable, of, Subject, take, throwError } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { descriptions, stages } from '../../exports';
import type { Environment } from '../../exports/parts/adapters';
import { counter, deliveringFrom, record, settle, taken, thrower, track, upTo } from '../../support/helpers';
import { root } from '../../support/processes';
import { takeUnhandled } from '../../support/unhandled';
import { foreignKinds } from './foreignKinds';

/** A source that is driven by hand, and that counts the holds on it instead of obeying them. */
function probe() {
  const subject = new Subject<unknown>();
  const holdable = { holds: 0, hold: () => holdable.holds++, release: () => holdable.holds--, blocks: () => false };
  const asCurrentSource = <R>(action: () => R) => deliveringFrom(holdable, action);
  return { subject, holdable, asCurrentSource, emit: (value) => asCurrentSource(() => subject.next(value)) };
}

function environment(callback: () => unknown = () => {}) {
  const controller = new AbortController();
  const signals = [controller.signal];
  const given: Environment = { signal: controller.signal, callback, watch: (signal) => signals.push(signal) };
  const listeners = () => signals.flatMap((signal) => getEventListeners(signal, 'abort')).length;
  return { given, controller, listeners };
}

const report = readFileSync(join(root, 'api/rxjs-sluice.api.md'), 'utf8');

it('every export has a description in spec/exports', () => {
  expect(Object.keys(descriptions).sort()).toEqual(Object.keys(jest.requireActual('rxjs-sluice')).sort());
});

it.each(Object.entries(descriptions))('the description of %s has each part that it needs', (name, description) => {
  const { signatures, stages, trials, withoutStage } = description;
  const takesArguments = sluice[name].length > 0 && !name.endsWith('Error');
  const isOperator = new RegExp(`^export function ${name}\\b[^]*?^(?=\\/\\/ @)`, 'm')
    .exec(report)?.[0]
    .includes('OperatorFunction<');
  expect({ checked: Object.keys(signatures).length > 0 || !takesArguments, run: !stages !== !withoutStage }).toEqual({
    checked: true,
    run: true,
  });
  if (isOperator) expect(trials).toBeDefined();
});

describe.each(Object.entries(stages))('%s', (_, stage) => {
  const { apply, expected = (values) => values, answersAt, usesPromises } = stage;
  const through = (source, callback?) => apply(source, environment(callback).given);
  // Without promises, everything must have happened by the time the call returns.
  const after = async (check: () => void) => {
    if (usesPromises) await settle();
    check();
  };

  describe.each([0, 1, 4])('after %d values', (count) => {
    const endings = ['completion', 'an error', 'unsubscription', ...(stage.takesSignal ? ['an abort'] : [])];

    it.each(endings)('leaves nothing behind at %s', async (ending) => {
      jest.useFakeTimers();
      const { subject, holdable, emit } = probe();
      const { given, controller, listeners } = environment();
      const seen = record(apply(subject, given), { hold: true });
      upTo(count).forEach(emit);
      await settle();

      if (ending === 'unsubscription') seen.unsubscribe();
      else if (ending === 'an abort') controller.abort();
      else if (ending === 'an error') subject.error('why');
      else subject.complete();
      for (let turn = 0; turn <= count + 1; turn++) {
        if (ending !== 'unsubscription') seen.release();
        await settle();
      }
      if (stage.releasesFromTimer) jest.advanceTimersByTime(0);
      if (stage.forwardsHolds || answersAt) seen.release();

      expect({
        ended: ending === 'unsubscription' || !!seen.end,
        subscribed: subject.observed,
        holds: holdable.holds,
        timers: jest.getTimerCount(),
        listeners: listeners(),
      }).toEqual({ ended: true, subscribed: false, holds: 0, timers: 0, listeners: 0 });
    });
  });

  it('stops a synchronous source, and closes its iterator', () => {
    const numbers = counter();
    record(through(numbers.source).pipe(take(1)));
    return after(() => {
      expect(numbers.closed).toBe(true);
      expect(numbers.pulled).toBeLessThanOrEqual(answersAt ?? 3);
    });
  });

  // A channel has neither a source nor a callback of its own to start.
  if (!stage.subscribesThroughAdapter || stage.takesCallback) {
    it('is not started by a subscriber that has already ended', () => {
      const started = jest.fn();
      new Observable((subscriber) => {
        subscriber.complete();
        through(new Observable(started), started).subscribe(subscriber);
      }).subscribe();
      return after(() => expect(started).toHaveBeenCalledTimes(stage.subscribesAtCall ? 1 : 0));
    });
  }

  it('keeps order when its consumer pushes values back', () => {
    const source = new Subject<number>();
    let pushed = 0;
    const seen = record(through(source), { onValue: () => (pushed < 3 ? source.next(++pushed) : source.complete()) });
    source.next(0);
    if (answersAt) source.complete();
    return after(() => expect([seen.values, seen.end]).toEqual([expected(upTo(4)), 'complete']));
  });

  it.each([undefined, null])('treats %p as a value', (value) => {
    const seen = record(through(of(value)));
    return after(() => expect([seen.values, seen.end]).toStrictEqual([expected([value]), 'complete']));
  });

  it('treats undefined as an error', () => {
    const seen = record(through(throwError(() => undefined)));
    return after(() => expect(seen.end).toStrictEqual({ error: undefined }));
  });

  it('gives each subscription its own state', () => {
    const sources = [new Subject<string>(), new Subject<string>()];
    let subscriptions = 0;
    const output = through(new Observable((subscriber) => sources[subscriptions++].subscribe(subscriber)));
    const [first, second] = [record(output, { hold: true }), record(output)];
    sources[0].next('a');
    sources[1].next('b');
    sources[1].complete();
    return after(() => {
      expect([second.values, second.end]).toEqual([expected(['b']), 'complete']);
      expect(first.values).toEqual(answersAt === 2 ? [] : expected(['a']));
      first.unsubscribe();
    });
  });

  it.each<[string, Observable<number>]>([
    ['later', NEVER],
    // A stock operator swallows this error before the library can see it.
    ...(stage.subscribesThroughAdapter ? [] : [['while it is being subscribed', of(1, 2)] as any]),
  ])("reports a source's teardown that throws %s, and still ends", async (_, values) => {
    const stop = new Subject<void>();
    const source = new Observable((subscriber) => {
      values.subscribe((value) => subscriber.next(value));
      stop.subscribe(() => [1, 2].forEach((value) => subscriber.next(value)));
      return thrower(new Error('teardown'));
    });
    const seen = record(through(source).pipe(take(1)));
    stop.next();
    const reported: any[] = await takeUnhandled();
    expect([!!seen.end, reported.map(({ message }) => message)]).toEqual([true, [expect.stringContaining('teardown')]]);
  });

  if (stage.takesCallback) {
    it.each(['why', undefined])('fails, and lets go of its source, when its callback throws %p', (error) => {
      const source = new Subject<number>();
      const seen = record(through(source, thrower(error)));
      source.next(1);
      return after(() => expect([seen.end, source.observed]).toStrictEqual([{ error }, false]));
    });

    it('calls its callback with no current source', () => {
      const { subject, holdable, emit, asCurrentSource } = probe();
      const heldByCallback: number[] = [];
      const callback = () => {
        const before = holdable.holds;
        sluice.holdSource();
        heldByCallback.push(holdable.holds - before);
      };
      const seen = asCurrentSource(() => record(through(subject, callback)));
      emit(1);
      seen.unsubscribe();
      expect(heldByCallback).toEqual([0]);
    });
  }

  it('does not report a teardown that only echoes the cancellation', async () => {
    const controller = new AbortController();
    const source = new Observable(() => () => controller.signal.throwIfAborted());
    record(through(source).pipe(sluice.takeUntilCancelled(controller.signal)));
    await settle();
    controller.abort();
    expect(await takeUnhandled()).toEqual([]);
  });

  it('is closed by an abort before another user of that signal gives back its permit', async () => {
    const { given, controller } = environment();
    const stop = sluice.takeUntilCancelled(controller.signal);
    const limit = sluice.withPermit(new sluice.Semaphore(1));
    const started = jest.fn(() => NEVER);
    record(NEVER.pipe(limit, stop));
    record(apply(defer(started).pipe(limit), given).pipe(stop));
    await settle();
    controller.abort();
    await settle();
    expect(started).not.toHaveBeenCalled();
  });

  if (stage.takesSignal) {
    it('never subscribes if its signal is already aborted', () => {
      const subscribed = jest.fn();
      const { given, controller } = environment();
      controller.abort();
      const seen = record(apply(new Observable(subscribed), given));
      return after(() => expect([!!seen.end, subscribed.mock.calls]).toEqual([true, []]));
    });
  }
});

it('adds one listener to a signal, however many use it', async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const semaphore = new sluice.Semaphore(1);
  semaphore.tryAcquire();
  const waits = upTo(20).flatMap((): Promise<unknown>[] => [
    new sluice.Channel().send(1, { signal }),
    new sluice.Channel().receive({ signal }),
    new sluice.Channel().receiveCatching({ signal }),
    semaphore.acquire({ signal }),
    semaphore.run(() => {}, { signal }),
    sluice.safeCollect(NEVER, () => {}, { signal }),
    sluice.awaitFirst(NEVER, { signal }),
    sluice.awaitSingle(NEVER, { signal }),
    lastValueFrom(NEVER.pipe(sluice.takeUntilCancelled(signal, { onCancel: 'error' }))),
  ]);
  await sluice.awaitFirst(of('one that leaves early'), { signal });
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  controller.abort('why');
  expect(await Promise.allSettled(waits)).toEqual(Array(180).fill({ status: 'rejected', reason: 'why' }));
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);
});

it('takes the listener off when a wait is served or refused', async () => {
  const { signal } = new AbortController();
  const [sending, receiving, cancelled] = upTo(3).map(() => new sluice.Channel());
  const semaphore = new sluice.Semaphore(1);
  const permit = semaphore.tryAcquire()!;
  const waits = [
    sending.send(1, { signal }),
    receiving.receive({ signal }),
    cancelled.send(1, { signal }),
    semaphore.acquire({ signal }),
  ];
  sending.tryReceive();
  receiving.trySend(1);
  cancelled.cancel();
  permit.release();
  await Promise.allSettled(waits);
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);
});

it.each<[string, (hook: () => void) => unknown]>([
  [
    'onUndelivered',
    (hook) =>
      new sluice.Channel({ overflow: 'dropLatest', onUndelivered: hook })
        .send(1, { signal: AbortSignal.abort() })
        .catch(() => {}),
  ],
  [
    "a channel signal's listener",
    (hook) => {
      const channel = new sluice.Channel();
      channel.signal.onabort = hook;
      channel.close();
    },
  ],
  [
    "a task signal's listener",
    (hook) =>
      of(1)
        .pipe(sluice.concurrentMap((_, __, { signal }) => ((signal.onabort = hook), NEVER)))
        .subscribe()
        .unsubscribe(),
  ],
  [
    "a flow signal's listener",
    (hook) =>
      sluice
        .flow((signal) => ((signal.onabort = hook), [1]))
        .pipe(take(1))
        .subscribe(),
  ],
  ['the source of safeCollect', (hook) => sluice.safeCollect(new Observable(hook), () => {})],
  ['the source of toChannel', (hook) => sluice.toChannel(new Observable(hook))],
  [
    'the source of toAsyncIterable',
    (hook) => sluice.toAsyncIterable(new Observable(hook))[Symbol.asyncIterator]().next(),
  ],
  [
    'the next holder of a permit',
    (hook) => {
      const semaphore = new sluice.Semaphore(1);
      const permit = semaphore.tryAcquire()!;
      new Observable(hook).pipe(sluice.withPermit(semaphore)).subscribe();
      permit.release();
    },
  ],
])('runs %s with no current source', (_, start) => {
  const { holdable, asCurrentSource } = probe();
  const hook = jest.fn(() => void sluice.holdSource());
  asCurrentSource(() => start(hook));
  expect([hook.mock.calls.length, holdable.holds]).toEqual([1, 0]);
});

it('fails, like any subscriber, on a Subject that refuses subscriptions', () => {
  const closed = new Subject();
  // eslint-disable-next-line rxjs-x/no-subject-unsubscribe -- the misuse is what is tested
  closed.unsubscribe();
  expect(record(closed.pipe(sluice.buffered())).end).toEqual({
    error: expect.objectContaining({ name: 'ObjectUnsubscribedError' }),
  });
});

/** Every call that takes a signal, waiting on `source`. */
const waitsWithSignal: Record<string, (signal: AbortSignal, source: Observable<unknown>) => Promise<unknown>> = {
  safeCollect: (signal, source) => sluice.safeCollect(source, () => {}, { signal }),
  awaitFirst: (signal, source) => sluice.awaitFirst(source, { signal }),
  awaitSingle: (signal, source) => sluice.awaitSingle(source, { signal }),
  takeUntilCancelled: (signal, source) =>
    lastValueFrom(source.pipe(sluice.takeUntilCancelled(signal, { onCancel: 'error' }))),
  send: (signal, source) => {
    const subscription = source.subscribe();
    return new sluice.Channel({ onUndelivered: () => subscription.unsubscribe() }).send(1, { signal });
  },
};
const waitsWithoutSource: Record<string, (signal: AbortSignal) => Promise<unknown>> = {
  receive: (signal) => new sluice.Channel().receive({ signal }),
  receiveCatching: (signal) => new sluice.Channel().receiveCatching({ signal }),
  acquire: (signal) => taken().acquire({ signal }),
  run: (signal) => taken().run(() => {}, { signal }),
  'acquire of a limiter': (signal) => spent().acquire({ signal }),
  'run of a limiter': (signal) => spent().run(() => {}, { signal }),
  'run that has its permit': (signal) => new sluice.Semaphore(1).run(() => {}, { signal }),
};

function spent() {
  const limiter = new sluice.RateLimiter({ limit: 1, per: 60_000 });
  limiter.tryAcquire();
  return limiter;
}

it.each(Object.entries(waitsWithSignal))(
  'what an abort sets off in %s runs in the context of that call',
  async (_, wait) => {
    const request = new AsyncLocalStorage<string>();
    const controller = new AbortController();
    const contexts: unknown[] = [];
    const source = NEVER.pipe(finalize(() => contexts.push(request.getStore())));
    const waits = ['first', 'second'].map((name) => request.run(name, () => wait(controller.signal, source)));
    request.run('aborter', () => controller.abort());
    await Promise.allSettled(waits);
    expect(contexts).toEqual(['first', 'second']);
  },
);

describe.each(Object.entries({ ...waitsWithSignal, ...waitsWithoutSource }))('%s, with a bare signal,', (_, wait) => {
  it.each(['before', 'after'])('rejects with an AbortError when that aborts %s the call', async (when) => {
    const listeners = new Set<() => void>();
    const signal: any = {
      aborted: when === 'before',
      addEventListener: (_, listener) => listeners.add(listener),
      removeEventListener: (_, listener) => listeners.delete(listener),
    };
    const waiting = wait(signal, NEVER);
    signal.aborted = true;
    listeners.forEach((listener) => listener());
    await expect(waiting).rejects.toMatchObject({ name: 'AbortError' });
    expect(listeners.size).toBe(0);
  });
});

describe.each(Object.entries(foreignKinds))('%s', (_, foreign) => {
  const first = async (iterable: AsyncIterable<unknown>) => {
    for await (const value of iterable) return value;
  };
  const asTask = (operator) => (input) => sluice.awaitFirst(of(0).pipe(operator(() => input)));
  const asNotifier = (operator) => (input) =>
    lastValueFrom(merge(of('a'), NEVER).pipe(operator(input), take(1)), { defaultValue: 0 });

  it.each<[string, (input: any) => Promise<unknown>]>([
    ['the source of awaitFirst', sluice.awaitFirst],
    ['the source of safeCollect', (input) => sluice.safeCollect(input, thrower('a')).catch((error) => error)],
    ['the source of toAsyncIterable', (input) => first(sluice.toAsyncIterable(input))],
    ['the source of toReadableStream', (input) => first(sluice.toReadableStream(input) as any)],
    ['the source of toChannel', (input) => sluice.awaitFirst(sluice.toChannel(input).consume())],
    ['the source of an operator', (input) => sluice.awaitFirst(sluice.unheld()(input))],
    ['a task of concurrentMap', asTask(sluice.concurrentMap)],
    ['a task of concurrentMapOrdered', asTask(sluice.concurrentMapOrdered)],
    ['a task of mapLatest', asTask(sluice.mapLatest)],
    [
      'a flush',
      (input) => asNotifier((flush) => sluice.chunkedByTimeOrSize({ maxSize: 9, flush }))(input).then(String),
    ],
    ['a token', (input) => lastValueFrom(NEVER.pipe(sluice.takeUntilCancelled(input)), { defaultValue: 'a' })],
    ['until', (input) => sluice.safeCollect(NEVER, () => {}, { until: input }).then(() => 'a')],
  ])('is subscribed, heard and let go as %s', async (_, use) => {
    const subject = new Subject<string>();
    const outcome = track(use(foreign(subject)));
    await settle();
    expect([subject.observed, outcome.status]).toEqual([true, 'pending']);
    subject.next('a');
    await settle();
    expect([subject.observed, outcome.value]).toEqual([false, 'a']);
  });

  describe.each<[string, (input: any) => Promise<unknown>]>([
    ['an action', (input) => sluice.safeCollect(of(0), () => input)],
    [
      'a producer',
      (input) =>
        lastValueFrom(
          sluice.channelFlow(() => input),
          { defaultValue: undefined },
        ),
    ],
  ])('is awaited as the result of %s', (_, use) => {
    it.each([
      ['complete', { status: 'resolved', value: undefined }],
      ['error', { status: 'rejected', value: 'why' }],
    ])('until its %s', async (end, expected) => {
      const subject = new Subject();
      const outcome = track(use(foreign(subject)));
      await settle();
      expect(outcome.status).toBe('pending');
      subject[end]('why');
      await settle();
      expect(outcome).toEqual(expected);
    });
  });
});
