// What other copies of the library, RxJS and Node rely on, and what we rely on in them.
import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  buffered,
  Channel,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  holdSource,
  takeUntilCancelled,
} from 'rxjs-sluice';
import { run } from '../marbles/support/marble';
import { counter, deferred, deliveringFrom, record, settle, thrower, track, upTo, withGlobal } from './support/helpers';
import { takeUnhandled } from './support/unhandled';

const currentSource = () => globalThis[Symbol.for('rxjs-sluice.source')].current;

function foreignSource() {
  const listeners = new Set<(isHeld: boolean) => void>();
  return {
    listeners,
    hold: jest.fn(),
    release: jest.fn(),
    blocks: () => false,
    watchHolds: jest.fn((listener) => (listeners.add(listener), () => listeners.delete(listener))),
    tell: (isHeld: boolean) => listeners.forEach((listener) => listener(isHeld)),
  };
}

describe('a holdable source', () => {
  it('is found in the global slot by the very first call', () => {
    const source = foreignSource();
    deliveringFrom(source, holdSource);
    expect(source.hold).toHaveBeenCalledTimes(1);
  });

  it('is current again after a flow has been resumed inside its delivery', () => {
    const source = foreignSource();
    const { release } = record(flow([1, 2]), { hold: true });
    expect(deliveringFrom(source, () => (release(), currentSource()))).toBe(source);
  });

  it('tells a listener of the first hold and the last release, until that stops', () => {
    const channel = new Channel();
    const heard: boolean[] = [];
    let gate;
    channel.subscribe(() => (gate = currentSource()));
    channel.trySend(1);
    const stop = gate.watchHolds((isHeld) => heard.push(isHeld));
    ['hold', 'hold', 'release', 'release'].forEach((method) => gate[method]());
    stop();
    gate.hold();
    expect(heard).toEqual([true, false]);
  });

  it('is watched by idleTimeout only while it is the latest, or held', () => {
    const [a, b, c] = upTo(3).map(foreignSource);
    const values = new rx.Subject<void>();
    const seen = record(values.pipe(sluice.idleTimeout(60_000)));
    const emit = (source) => deliveringFrom(source, () => values.next());
    const watched = () => [a, b, c].map(({ listeners }) => listeners.size).join('');
    [a, a, b].forEach(emit);
    const states = [watched()];
    b.tell(true);
    [c, b, c].forEach(emit);
    states.push(watched());
    b.tell(false);
    states.push(watched());
    seen.unsubscribe();
    expect([...states, watched(), b.watchHolds.mock.calls.length]).toEqual(['010', '011', '001', '000', 1]);
  });

  it('that fails at its release does not keep the others held', async () => {
    const [broken, other] = upTo(2).map(foreignSource);
    broken.release.mockImplementation(thrower('why'));
    const values = new rx.Subject<void>();
    const seen = record(values.pipe(concurrentMap(() => rx.NEVER, 1)));
    [broken, broken, other].forEach((source) => deliveringFrom(source, () => values.next()));
    seen.unsubscribe();
    expect([other.release.mock.calls.length, await takeUnhandled()]).toEqual([1, ['why']]);
  });

  it('is let go by timeSliced at its end, and not held on the way out', () => {
    for (const count of [1, 2]) {
      const source = foreignSource();
      const values = new rx.Subject<void>();
      record(values.pipe(sluice.timeSliced(0), rx.take(count)));
      deliveringFrom(source, () => upTo(count).forEach(() => values.next()));
      expect([source.hold.mock.calls.length, source.release.mock.calls.length]).toEqual([count - 1, count - 1]);
    }
  });

  it('is of the pipe of a stage that is only one of its owners', () => {
    const [values, relay] = [new rx.Subject<number>(), new rx.Subject<number>()];
    const started = jest.fn((value) => rx.of(value));
    const inner = values.pipe(concurrentMap(started, 1)).subscribe((value) => relay.next(value));
    new rx.Subscription().add(inner);
    record(rx.merge(relay, new rx.Observable(() => inner)).pipe(concurrentMap(() => rx.NEVER, 1)));
    upTo(9).forEach((value) => values.next(value));
    expect(started).toHaveBeenCalledTimes(3);
  });
});

it("a sender that has ended is no longer among a channel's feeders", () => {
  const channel = new Channel();
  const { feeders } = channel[Symbol.for('rxjs-sluice.channel')];
  const seen = record(flow([1, 2]).pipe(sluice.sendTo(channel)));
  const whileSending = feeders.size;
  seen.unsubscribe();
  expect([whileSending, feeders.size]).toEqual([1, 0]);
});

it('a Subscriber that throws is reported, and harms no source', async () => {
  const throwing = Object.assign(new rx.Subscription(), {
    next: thrower('next'),
    error() {},
    complete: thrower('complete'),
  });
  rx.of(1, 2).pipe(sluice.unheld()).subscribe(throwing);
  expect(await takeUnhandled()).toEqual(['next', 'next', 'complete']);
});

it('the objects that users are handed have tags, which keep Vue from wrapping them', () => {
  const [task] = record(rx.of(0).pipe(concurrentMap((_, __, context) => [context]))).values;
  const all = [task, new Channel(), new sluice.Semaphore(1), new sluice.RateLimiter({ limit: 1, per: 1 })];
  expect(all.map((each) => Object.prototype.toString.call(each))).toEqual(
    ['TaskContext', 'Channel', 'Semaphore', 'RateLimiter'].map((tag) => `[object ${tag}]`),
  );
});

describe("Node's streams", () => {
  const stop = (stream) => record(flow(stream)).unsubscribe();

  it.each([
    ["a server's request keeps its socket", 'POST', false],
    ["a client's response takes its socket along", null, true],
  ])('%s', (_, method, isDestroyed) => {
    const socket = new Socket();
    const message = Object.assign(new IncomingMessage(socket), { method });
    stop(message);
    expect([message.destroyed, message.socket === socket, socket.destroyed]).toEqual([true, true, isDestroyed]);
  });

  it.each([{}, { method: 'POST' }])('another stream is given no socket: %p', (members) => {
    const stream = Object.assign(new Readable({ read() {} }), members);
    stop(stream);
    expect([stream.destroyed, 'socket' in stream]).toEqual([true, false]);
  });

  it("a Readable's own iterator is used, and a Duplex of another library needs no more than one", async () => {
    const lines = async function* () {
      yield 'own';
    };
    const readable = Object.assign(new Readable(), { [Symbol.asyncIterator]: lines });
    const duplex = { pipe() {}, write() {}, destroy: jest.fn(), [Symbol.asyncIterator]: lines };
    const log = {
      write() {},
      iterator: thrower('not a stream'),
      off: thrower('not an emitter'),
      [Symbol.asyncIterator]: lines,
    };
    const firsts = await Promise.all([readable, duplex, log].map((input) => sluice.awaitFirst(flow(input))));
    expect([firsts, duplex.destroy.mock.calls.length]).toEqual([['own', 'own', 'own'], 1]);
  });

  it('an async iterator needs no return', async () => {
    const bare: any = { [Symbol.asyncIterator]: () => ({ next: async () => ({ value: 1 }) }) };
    expect(await sluice.awaitFirst(flow(bare))).toBe(1);
  });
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

  it('takes a reason for an echo only during its own teardown', async () => {
    const controller = new AbortController();
    record(rx.NEVER.pipe(takeUntilCancelled(controller.signal)));
    controller.abort('why');
    const notTimedOut = { code: 23 };
    ['why', notTimedOut].forEach((error) => record(sluice.callbackFlow(() => thrower(error))).unsubscribe());
    expect(await takeUnhandled()).toEqual(['why', notTimedOut]);
  });

  it('starts a waiter inside its zone, and enters none for a permit that is free', () => {
    const zone = { run: jest.fn((callback) => callback()) };
    const semaphore = new sluice.Semaphore(1);
    return withGlobal(globalThis, 'Zone', { current: zone }, () => {
      const [holder, waiter] = [rx.NEVER, rx.of(1)].map((source) => record(source.pipe(sluice.withPermit(semaphore))));
      holder.unsubscribe();
      expect([waiter.values, zone.run.mock.calls.length]).toEqual([[1], 1]);
    });
  });

  it('does not abort a task whose own teardown ends the pipeline', () => {
    const work = new rx.Subject<never>();
    let signal!: AbortSignal;
    const seen = record(
      rx
        .of(0)
        .pipe(
          concurrentMap((_, __, task) => ((signal = task.signal), work.pipe(rx.finalize(() => seen.unsubscribe())))),
        ),
    );
    work.complete();
    expect(signal.aborted).toBe(false);
  });

  it('does not abort an action that has failed', async () => {
    let signal!: AbortSignal;
    await expect(
      sluice.safeCollect(rx.of(0), (_, __, task) => ((signal = task.signal), Promise.reject('why'))),
    ).rejects.toBe('why');
    const failing = sluice.fromAbortable((given) => ((signal = given), Promise.reject('why')));
    await rx.firstValueFrom(failing).catch(rx.noop);
    expect(signal.aborted).toBe(false);
  });

  it('does not repeat a failure to close at a second return', async () => {
    const failing = flow({ [Symbol.iterator]: () => ({ next: () => ({ value: 1 }), return: thrower('why') }) });
    const iterator = sluice.toAsyncIterable(failing)[Symbol.asyncIterator]();
    await iterator.next();
    expect(await Promise.allSettled([iterator.return!(), iterator.return!()])).toMatchObject([
      { reason: 'why' },
      { value: { done: true } },
    ]);
  });

  it('of a stream closes no controller that is closed already', async () => {
    const close = jest.spyOn(ReadableStreamDefaultController.prototype, 'close');
    const reader = sluice.toReadableStream(rx.NEVER).getReader();
    const read = reader.read();
    await settle();
    await Promise.all([reader.cancel(), read, settle()]);
    const { length } = close.mock.calls;
    close.mockRestore();
    expect(length).toBe(0);
  });
});

it.each([{ '@@observable': 5 }, { [Symbol.toStringTag]: 'Observable' }])('%p is no Observable', (value) => {
  expect(() => sluice.awaitFirst(value as any)).toThrow('source must be an Observable');
});

it.each<any>([sluice.ChannelClosedError, sluice.BufferOverflowError])(
  "%p knows another copy's error by its brand",
  (type) => {
    const error = new type(1);
    expect({ [Symbol.for('rxjs-sluice.error')]: error.name }).toBeInstanceOf(type);
  },
);

describe('the ordered map', () => {
  it('does not wait for the promise behind a failure', () => {
    const [first, failing] = [new rx.Subject<number>(), new rx.Subject<number>()];
    const stubborn = deferred<number>();
    const tasks = [first, failing, stubborn.promise];
    const seen = record(rx.of(0, 1, 2).pipe(concurrentMapOrdered((n) => tasks[n])));
    failing.error('why');
    first.complete();
    expect([seen.values, seen.end]).toEqual([[], { error: 'why' }]);
  });

  it('drops the gaps of keys that have not started along with the rest', () => {
    const onUndelivered = jest.fn();
    const seen = record(
      rx.range(0, 4).pipe(concurrentMapOrdered(() => rx.NEVER, { key: (n) => n >> 1, onUndelivered })),
    );
    seen.unsubscribe();
    expect(onUndelivered.mock.calls).toEqual([[1], [3]]);
  });

  it('reports a value once, though two failures each take it out', () => {
    const tasks = upTo(3).map(() => new rx.Subject());
    const onUndelivered = jest.fn();
    record(rx.of(0, 1, 2).pipe(concurrentMapOrdered((n) => tasks[n], { key: (n) => n > 0, onUndelivered })));
    tasks[1].error('second');
    tasks[0].error('first');
    expect(onUndelivered.mock.calls).toEqual([[2]]);
  });

  it('does not hold its own source for a later task that reads it through a Subject', () => {
    const [numbers, copy] = [counter(50), new rx.Subject<number>()];
    const source = numbers.source.pipe(
      rx.tap(copy),
      rx.filter((n) => n < 2),
    );
    expect(record(source.pipe(concurrentMapOrdered(() => copy))).end).toBe('complete');
  });
});

it('without awaitCancelled, an error does not wait for a cancelled promise', async () => {
  const work = deferred();
  const failing = rx.concat(
    rx.of(1),
    rx.throwError(() => 'why'),
  );
  const outcome = track(rx.lastValueFrom(failing.pipe(concurrentMap(() => work.promise, { failFast: true }))));
  await settle();
  expect(outcome).toEqual({ status: 'rejected', value: 'why' });
});

it('buffered keeps its source held while it is still over its capacity', () => {
  const numbers = counter();
  const seen = record(
    numbers.source.pipe(
      rx.mergeMap((n) => [n, n, n, n]),
      buffered({ capacity: 1 }),
    ),
    { hold: true },
  );
  seen.release();
  expect(numbers.pulled).toBe(1);
});

it('idleTimeout(Infinity) sets no timer', () => {
  jest.useFakeTimers();
  record(rx.NEVER.pipe(sluice.idleTimeout(Infinity)));
  expect(jest.getTimerCount()).toBe(0);
});

describe('a rate limiter', () => {
  it('that was made outside virtual time follows it', () => {
    const limiter = new sluice.RateLimiter({ limit: 1, per: 1000 });
    const granted: boolean[] = [];
    run(() => [5, 1004, 1005].forEach((ms) => rx.timer(ms).subscribe(() => granted.push(limiter.tryAcquire()))));
    expect(granted).toEqual([true, false, true]);
  });

  it('without a limit still refuses an infinite weight', () => {
    expect(() => new sluice.RateLimiter({ limit: Infinity, per: 1 }).tryAcquire({ weight: Infinity })).toThrow(
      RangeError,
    );
  });
});
