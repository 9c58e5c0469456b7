import {
  concat,
  EMPTY,
  EmptyError,
  finalize,
  merge,
  NEVER,
  Observable,
  of,
  SequenceError,
  Subject,
  throwError,
} from 'rxjs';
import {
  awaitFirst,
  awaitSingle,
  Channel,
  flow,
  safeCollect,
  takeUntilCancelled,
  toAsyncIterable,
  toChannel,
} from 'rxjs-sluice';
import { counter, deferred, record, settle, track, upTo } from '../support/helpers';

const thenFails = (...values: number[]) =>
  concat(
    of(...values),
    throwError(() => 'why'),
  );

describe('safeCollect', () => {
  it('runs one action at a time, and resolves after the last', async () => {
    const actions = [deferred(), deferred()];
    const calls: unknown[] = [];
    const done = track(safeCollect(of('a', 'b'), (value, index) => (calls.push(value), actions[index].promise)));
    for (const [index, expected] of [['a'], ['a', 'b']].entries()) {
      await settle();
      expect([calls, done.status]).toEqual([expected, 'pending']);
      actions[index].resolve();
    }
    await settle();
    expect(done).toEqual({ status: 'resolved', value: undefined });
  });

  it('waits for an Observable to complete, and for nothing else that an action returns', () => {
    const numbers = counter();
    const busy = new Subject<void>();
    void safeCollect(numbers.source, (value) => [5, [1], undefined, busy][value] ?? (value > 3 && NEVER));
    busy.next();
    expect(numbers.pulled).toBe(4);
    busy.complete();
    expect(numbers.pulled).toBe(5);
  });

  it('takes nothing from a shared channel that it cannot start', () => {
    const channel = new Channel<number>({ capacity: 9 });
    const started: number[] = [];
    upTo(2).forEach(() => void safeCollect(channel, (value) => (started.push(value), NEVER)));
    upTo(5).forEach((value) => channel.trySend(value));
    expect([started, channel.size]).toEqual([[0, 1], 3]);
  });

  it('takes in turn from merged sources', async () => {
    const seen: string[] = [];
    await safeCollect(merge(flow('abc'), flow('123')), async (value) => seen.push(value));
    expect(seen.join('')).toBe('a1b2c3');
  });

  it('rejects with a source error after the values before it', async () => {
    const seen: number[] = [];
    await expect(safeCollect(thenFails(1, 2, 3), async (value) => seen.push(value))).rejects.toBe('why');
    expect(seen).toEqual([1, 2, 3]);
  });

  it('stops at an action that rejects', async () => {
    const numbers = counter();
    const action = jest.fn(() => Promise.reject('why'));
    await expect(safeCollect(merge(of(-1, -2), numbers.source), action)).rejects.toBe('why');
    expect([action.mock.calls.length, numbers.pulled, numbers.closed]).toEqual([1, 1, true]);
  });

  it.each(['resolve', 'reject'])(
    'runs no callback for a destroyed view, and waits for the action to %s',
    async (end) => {
      const view = new AbortController();
      const rendering = deferred<any>();
      const values = new Subject<number>();
      const signals: AbortSignal[] = [];
      const done = track(
        safeCollect(values, (_, __, { signal }) => (signals.push(signal), rendering.promise), { signal: view.signal }),
      );
      upTo(3).forEach((value) => values.next(value));
      view.abort('destroyed');
      await settle();
      expect([values.observed, signals[0].reason, done.status]).toEqual([false, 'destroyed', 'pending']);
      rendering[end]('ignored');
      await settle();
      expect([signals.length, done]).toEqual([1, { status: 'rejected', value: 'destroyed' }]);
    },
  );

  it('unsubscribes a running Observable action on abort', async () => {
    const controller = new AbortController();
    const action = new Subject();
    const done = safeCollect(of(1), () => action, { signal: controller.signal });
    controller.abort('why');
    expect(action.observed).toBe(false);
    await expect(done).rejects.toBe('why');
  });

  it('never subscribes if the signal was aborted before', async () => {
    const subscribed = jest.fn();
    await expect(safeCollect(new Observable(subscribed), jest.fn(), { signal: AbortSignal.abort('why') })).rejects.toBe(
      'why',
    );
    expect(subscribed).not.toHaveBeenCalled();
  });

  it('stops a synchronous source when the action aborts', async () => {
    const controller = new AbortController();
    const numbers = counter();
    await expect(
      safeCollect(numbers.source, () => controller.abort('why'), { signal: controller.signal }),
    ).rejects.toBe('why');
    expect(numbers).toMatchObject({ pulled: 1, closed: true });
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

describe('takeUntilCancelled with a Subscription', () => {
  it("lets nothing through from the token's earlier teardown", () => {
    const source = new Subject<string>();
    const token = NEVER.pipe(finalize(() => source.next('late'))).subscribe();
    const seen = record(source.pipe(takeUntilCancelled(token)));
    token.unsubscribe();
    expect([seen.values, seen.end]).toEqual([[], 'complete']);
  });

  it('takes its teardown off a token that outlives it', () => {
    const token = NEVER.subscribe();
    const [add, remove] = [jest.spyOn(token, 'add'), jest.spyOn(token, 'remove')];
    record(of(1).pipe(takeUntilCancelled(token)));
    expect(remove.mock.calls).toEqual([[add.mock.calls[0][0]]]);
  });
});

describe('awaitFirst and awaitSingle', () => {
  it('answer at once and at completion, on a source that emits once and stays open', async () => {
    const source = new Subject<string>();
    const [first, single] = [track(awaitFirst(source)), track(awaitSingle(source))];
    source.next('a');
    await settle();
    expect([first.value, single.status]).toEqual(['a', 'pending']);
    source.complete();
    await settle();
    expect(single.value).toBe('a');
  });

  it("reject with RxJS's errors", async () => {
    await expect(awaitFirst(EMPTY)).rejects.toBeInstanceOf(EmptyError);
    await expect(awaitSingle(EMPTY)).rejects.toBeInstanceOf(EmptyError);
    await expect(awaitSingle(of(1, 2))).rejects.toBeInstanceOf(SequenceError);
  });
});

describe('toAsyncIterable', () => {
  it('subscribes at the first next, pulls one value for each, and unsubscribes at break', async () => {
    const numbers = counter();
    const iterable = toAsyncIterable(numbers.source);
    iterable[Symbol.asyncIterator]();
    expect(numbers.pulled).toBe(0);
    for await (const value of iterable) {
      await settle();
      expect(numbers.pulled).toBe(value + 1);
      if (value === 2) break;
    }
    expect(numbers).toMatchObject({ pulled: 3, closed: true });
  });

  it('throws an error after the values that it had to queue', async () => {
    const seen: number[] = [];
    const loop = async () => {
      for await (const value of toAsyncIterable(thenFails(1, 2, 3))) seen.push(value);
    };
    await expect(loop()).rejects.toBe('why');
    expect(seen).toEqual([1, 2, 3]);
  });

  it('keeps a source held until the values queued from it have been read', async () => {
    const [left, right] = [counter(), counter()];
    const iterator = toAsyncIterable(merge(left.source, right.source))[Symbol.asyncIterator]();
    await iterator.next();
    await iterator.next();
    expect([left.pulled, right.pulled]).toEqual([1, 1]);
  });

  it('answers overlapping calls in order, and ends those still pending on return', async () => {
    const channel = new Channel<string>({ capacity: 2 });
    const iterator = toAsyncIterable(channel)[Symbol.asyncIterator]();
    const calls = upTo(3).map(() => iterator.next());
    ['a', 'b'].forEach((value) => channel.trySend(value));
    await iterator.return!();
    channel.trySend('kept');
    expect((await Promise.all(calls)).map(({ value }) => value)).toEqual(['a', 'b', undefined]);
    expect(channel.size).toBe(1);
  });

  it('never subscribes after return', async () => {
    const numbers = counter();
    const iterator = toAsyncIterable(numbers.source)[Symbol.asyncIterator]();
    await iterator.return!();
    expect([(await iterator.next()).done, numbers.pulled]).toEqual([true, 0]);
  });
});

describe('toChannel', () => {
  it('subscribes now, fills 64 slots, and unsubscribes on cancel', () => {
    const numbers = counter();
    const undelivered: number[] = [];
    const channel = toChannel(numbers.source, { onUndelivered: (value) => undelivered.push(value) });
    expect([channel.size, numbers.pulled]).toEqual([64, 65]);
    expect([channel.tryReceive(), numbers.pulled]).toEqual([{ status: 'value', value: 0 }, 66]);
    channel.cancel();
    expect([numbers.closed, undelivered]).toEqual([true, upTo(66).slice(1)]);
  });

  it('can be polled as a rendezvous', () => {
    const channel = toChannel(flow('ab'), { capacity: 0 });
    expect(upTo(3).map(() => channel.tryReceive().status)).toEqual(['value', 'value', 'closed']);
  });

  it('applies a drop policy', () => {
    expect(record(toChannel(flow('abc'), { capacity: 0, overflow: 'dropOldest' })).values).toEqual(['c']);
  });

  it("closes with the source's error, behind its values", () => {
    expect(record(toChannel(thenFails(1, 2, 3), { capacity: 1 }))).toMatchObject({
      values: [1, 2, 3],
      end: { error: 'why' },
    });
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
