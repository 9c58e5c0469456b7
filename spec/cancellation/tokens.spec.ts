// A token is heard as takeUntil hears it, and one cancellation is still one teardown.
import { AsyncLocalStorage } from 'node:async_hooks';
import * as rx from 'rxjs';
import { Subject } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  awaitFirst,
  awaitSingle,
  Channel,
  concurrentMap,
  safeCollect,
  Semaphore,
  takeUntilCancelled,
  withPermit,
} from 'rxjs-sluice';
import { counter, deferred, record, settle, thrower, track, upTo, withGlobal } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

it.each<[string, rx.MonoTypeOperatorFunction<number>]>([
  ['skip', rx.skip(1)],
  ['distinctUntilChanged and skip', rx.pipe(rx.distinctUntilChanged(), rx.skip(2))],
  [
    'startWith and filter',
    rx.pipe(
      rx.startWith(1),
      rx.pairwise(),
      rx.map(([a, b]) => a + b),
      rx.filter((sum) => sum === 2),
    ),
  ],
])('a Subject that is piped through %s is cold', (_, operator) => {
  const endsWith = (stop) => {
    const clicks = new rx.Subject<number>();
    const token = clicks.pipe(operator);
    const ends: number[][] = [];
    upTo(5).forEach((click) => {
      rx.NEVER.pipe(stop(token)).subscribe({ complete: () => ends.push([click, now]) });
      clicks.next((now = click));
    });
    return ends;
  };
  let now = 0;
  expect(endsWith(takeUntilCancelled)).toEqual(endsWith(rx.takeUntil));
});

it.each<[string, (destroy: rx.Subject<void>) => any]>([
  ['a Subject', rx.identity],
  ['a DestroyRef', (destroy) => ({ onDestroy: (callback) => destroy.subscribe(callback) })],
])('who else uses %s does not change when a pipeline hears it', (_, tokenOf) => {
  const [destroy, drafts] = [new rx.Subject<void>(), new rx.Subject<string>()];
  const token = tokenOf(destroy);
  record(rx.NEVER.pipe(takeUntilCancelled(token)));
  destroy.subscribe(() => drafts.next('last draft'));
  const saved = record(drafts.pipe(takeUntilCancelled(token)));
  destroy.next();
  expect([saved.values, saved.end]).toEqual([['last draft'], 'complete']);
});

describe('when an earlier listener stops the abort event', () => {
  function silenced() {
    const controller = new AbortController();
    controller.signal.addEventListener('abort', (event) => event.stopImmediatePropagation());
    return { signal: controller.signal, abort: () => controller.abort('why') };
  }

  it.each<[string, (signal: AbortSignal) => [Promise<unknown>, () => unknown]]>([
    [
      'acquire',
      (signal) => {
        const semaphore = new Semaphore(1);
        const { release } = semaphore.tryAcquire()!;
        return [semaphore.acquire({ signal }), release];
      },
    ],
    ['send', (signal, channel = new Channel()) => [channel.send(1, { signal }), () => channel.tryReceive()]],
    ['receive', (signal, channel = new Channel()) => [channel.receive({ signal }), () => channel.trySend(1)]],
    [
      'safeCollect',
      (signal, values = new rx.Subject<void>()) => [safeCollect(values, rx.noop, { signal }), () => values.next()],
    ],
  ])('%s rejects when its turn comes', async (_, start) => {
    const { signal, abort } = silenced();
    const [waiting, giveTurn] = start(signal);
    const outcome = track(waiting);
    abort();
    giveTurn();
    await settle();
    expect(outcome).toEqual({ status: 'rejected', value: 'why' });
  });
});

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

describe('cancellation', () => {
  it('refuses an unknown option beside a signal that it has seen before', () => {
    const channel = new Channel({ capacity: 9 });
    const { signal } = new AbortController();
    void channel.send(1, { signal });
    expect(() => channel.send(2, { signal, timeout: 5 } as any)).toThrow(
      "send: options must be among signal; got 'timeout'",
    );
  });

  it('looks a signal over once, however often it is passed', () => {
    const channel = new Channel({ capacity: 9 });
    const looked = jest.fn(() => () => {});
    const signal: any = Object.defineProperty({ aborted: false, removeEventListener() {} }, 'addEventListener', {
      get: looked,
    });
    void channel.send(1, { signal });
    looked.mockClear();
    void channel.send(2, { signal });
    expect(looked).not.toHaveBeenCalled();
  });

  it("fails with the platform's own AbortError for a token that has no reason", () => {
    const { error } = record(rx.NEVER.pipe(takeUntilCancelled(rx.of(0), { onCancel: 'error' }))).end as any;
    expect([error instanceof DOMException, error.message]).toEqual([true, 'This operation was aborted']);
  });

  it('lets go of a Subject when its last user ends', () => {
    const token = new rx.Subject();
    record(rx.of(1).pipe(takeUntilCancelled(token)));
    expect(token.observed).toBe(false);
  });

  it('does not disturb the new users of a Subject when an earlier one leaves late', () => {
    const token = new rx.Subject<void>();
    const watched = rx.NEVER.pipe(takeUntilCancelled(token));
    const again: ReturnType<typeof record>[] = [];
    const done = sluice.safeCollect(rx.NEVER.pipe(rx.finalize(() => again.push(record(watched)))), () => {}, {
      until: token,
    });
    record(watched);
    token.next();
    again.push(record(watched));
    again[0].unsubscribe();
    token.next();
    expect([again[1].end, token.observed]).toEqual(['complete', false]);
    return done;
  });

  it('does not wait for a user of a Subject that has left, to give a permit back', () => {
    const destroy = new Subject<void>();
    const semaphore = new Semaphore(1);
    record(rx.EMPTY.pipe(takeUntilCancelled(destroy)));
    record(rx.NEVER.pipe(withPermit(semaphore), takeUntilCancelled(destroy)));
    destroy.next();
    expect(semaphore.available).toBe(1);
  });

  it('does not take a user that comes and goes meanwhile for one that has yet to hear the Subject', () => {
    const destroy = new Subject<void>();
    const limited = rx.pipe(withPermit(new Semaphore(1)), takeUntilCancelled(destroy));
    const comeAndGo = () => record(rx.EMPTY.pipe(takeUntilCancelled(destroy)));
    record(rx.NEVER.pipe(limited, rx.finalize(comeAndGo)));
    const waiter = record(rx.of('started').pipe(limited));
    destroy.next();
    expect([waiter.values, waiter.end]).toEqual([[], 'complete']);
  });

  it('is heard from a signal that once refused a listener', () => {
    const controller = new AbortController();
    jest.spyOn(controller.signal, 'addEventListener').mockImplementationOnce(thrower('why'));
    const [first, second] = upTo(2).map(() => record(rx.NEVER.pipe(takeUntilCancelled(controller.signal))));
    controller.abort();
    expect([first.end, second.end]).toEqual([{ error: 'why' }, 'complete']);
  });

  it('starts no task once any token below is cancelled, a DestroyRef among them', () => {
    const [token, values] = [{ destroyed: false, onDestroy() {} }, new rx.Subject<void>()];
    const work = jest.fn(() => rx.NEVER);
    const seen = record(
      values.pipe(concurrentMap(work), takeUntilCancelled(token), takeUntilCancelled(new rx.Subscription())),
    );
    token.destroyed = true;
    values.next();
    values.complete();
    expect([work.mock.calls, seen.end]).toEqual([[], undefined]);
  });

  it('ignores a reason only during its own teardown', async () => {
    const controller = new AbortController();
    record(rx.NEVER.pipe(takeUntilCancelled(controller.signal)));
    controller.abort('why');
    const notTimedOut = { code: 23 };
    ['why', notTimedOut].forEach((error) => record(sluice.callbackFlow(() => thrower(error))).unsubscribe());
    expect(await takeUnhandled()).toEqual(['why', notTimedOut]);
  });
});

describe.each(['next', 'error', 'complete'])('when an earlier abort listener calls %s on the source', (method) => {
  const setUp = () => {
    const controller = new AbortController();
    const source = new Subject<string>();
    controller.signal.addEventListener('abort', () => source[method]('late'));
    return { source, signal: controller.signal, abort: () => controller.abort('why') };
  };

  it('safeCollect sees only the abort', async () => {
    const { source, signal, abort } = setUp();
    const action = jest.fn();
    const done = safeCollect(source, action, { signal });
    abort();
    await expect(done).rejects.toBe('why');
    expect(action).not.toHaveBeenCalled();
  });

  it('takeUntilCancelled sees only the abort', () => {
    const { source, signal, abort } = setUp();
    const seen = record(source.pipe(takeUntilCancelled(signal, { onCancel: 'error' })));
    abort();
    expect([seen.values, seen.end]).toEqual([[], { error: 'why' }]);
  });

  it.each([awaitFirst, awaitSingle])('%p sees only the abort', async (sink) => {
    const { source, signal, abort } = setUp();
    const answer = sink(source, { signal });
    abort();
    await expect(answer).rejects.toBe('why');
  });
});
