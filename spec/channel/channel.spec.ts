import * as rx from 'rxjs';
import { finalize, from, isObservable, NEVER, Subject, take, takeUntil } from 'rxjs';
import {
  BufferOverflowError,
  Channel,
  ChannelClosedError,
  type ChannelOptions,
  concurrentMap,
  flow,
  sendTo,
} from 'rxjs-sluice';
import { record, settle, thrower, track, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

function open(options: ChannelOptions<any> = {}) {
  const undelivered: unknown[] = [];
  return { undelivered, channel: new Channel<any>({ ...options, onUndelivered: (value) => undelivered.push(value) }) };
}

const closedError = (cause?: unknown) => ({
  status: 'rejected',
  value: expect.objectContaining({ name: 'ChannelClosedError', message: 'The channel is closed', cause }),
});

describe('sending', () => {
  it('meets a receiver on a rendezvous, whichever comes first', async () => {
    const channel = new Channel();
    const sent = track(channel.send('a'));
    await settle();
    expect([sent.status, channel.size]).toEqual(['pending', 0]);
    expect(await channel.receive()).toBe('a');
    expect(sent.status).toBe('resolved');

    const received = channel.receive();
    await channel.send('b');
    expect(await received).toBe('b');
  });

  it('waits on a full buffer, and moves up as soon as there is room', async () => {
    const channel = new Channel({ capacity: 2 });
    const sends = upTo(4).map((value) => track(channel.send(value)));
    channel.tryReceive();
    await settle();
    expect(sends.map(({ status }) => status)).toEqual(['resolved', 'resolved', 'resolved', 'pending']);
    expect(channel.size).toBe(2);
  });

  it('does not let trySend jump the queue', async () => {
    const { channel, undelivered } = open({ capacity: 1 });
    void channel.send('a');
    void channel.send('b');
    channel.tryReceive();
    expect(channel.trySend('c')).toEqual({ status: 'full' });
    expect([await channel.receive(), undelivered]).toEqual(['b', []]);
  });

  it.each([
    ['dropOldest', 2, [2, 3], [0, 1]],
    ['dropLatest', 2, [0, 1], [2, 3]],
    ['dropOldest', 0, [3], [0, 1, 2]],
    ['dropLatest', 0, [0], [1, 2, 3]],
  ] as const)('always accepts with %s and capacity %d', (overflow, capacity, kept, dropped) => {
    const { channel, undelivered } = open({ overflow, capacity });
    expect(upTo(4).map((value) => channel.trySend(value).status)).toEqual(Array(4).fill('accepted'));
    expect([record(channel).values, undelivered]).toEqual([kept, dropped]);
  });

  it('takes everything from a fast socket when unbounded, in order', () => {
    const channel = new Channel({ capacity: Infinity });
    const seen = record(channel, { hold: true });
    upTo(5000).forEach((value) => channel.trySend(value));
    seen.releaseToTheEnd();
    expect(seen.values).toEqual(upTo(5000));
  });

  it.each(['close', 'cancel'] as const)('answers trySend after %s with closed, and leaves it the value', (end) => {
    const { channel, undelivered } = open();
    expect(channel.trySend(1)).toEqual({ status: 'full' });
    channel[end]('why');
    expect([channel.trySend(2), undelivered]).toEqual([{ status: 'closed', cause: 'why' }, []]);
  });

  it('rejects a send after close, with the cause', async () => {
    const { channel, undelivered } = open({ capacity: 1 });
    channel.close('why');
    const sent = track(channel.send('late'));
    await settle();
    expect([sent, undelivered]).toEqual([closedError('why'), ['late']]);
  });

  it('withdraws an aborted send from anywhere in the line', async () => {
    const { channel, undelivered } = open();
    const controllers = upTo(5).map(() => new AbortController());
    const sends = controllers.map(({ signal }, value) => track(channel.send(value, { signal })));
    [2, 4, 0].forEach((value) => controllers[value].abort(`stop ${value}`));
    void channel.send(5);
    expect(record(channel).values).toEqual([1, 3, 5]);
    controllers[1].abort();
    await settle();
    expect(sends.map(({ value }) => value)).toEqual(['stop 0', undefined, 'stop 2', undefined, 'stop 4']);
    expect(undelivered).toEqual([2, 4, 0]);
  });

  it('refuses a send whose signal is already aborted, though there is room', async () => {
    const { channel, undelivered } = open({ capacity: 1 });
    await expect(channel.send('a', { signal: AbortSignal.abort('why') })).rejects.toBe('why');
    expect([channel.size, undelivered]).toEqual([0, ['a']]);
  });

  it('does not deliver an aborted send to an earlier abort listener', async () => {
    const { channel, undelivered } = open();
    const controller = new AbortController();
    let found;
    controller.signal.addEventListener('abort', () => (found = channel.tryReceive()));
    const sent = channel.send('a', { signal: controller.signal });
    controller.abort('why');
    await expect(sent).rejects.toBe('why');
    expect([found, undelivered]).toEqual([{ status: 'empty' }, ['a']]);
  });

  it('shares its results safely', () => {
    const channel = new Channel({ capacity: 1 });
    expect([channel.trySend(1), channel.trySend(2)].map(Object.isFrozen)).toEqual([true, true]);
  });
});

describe('receiving', () => {
  it('serves promises, loops and subscribers in the order they came', async () => {
    const channel = new Channel();
    const first = channel.receiveCatching();
    const subscriber = record(channel);
    const third = channel[Symbol.asyncIterator]().next();
    const fourth = channel.receive();
    upTo(5).forEach((value) => channel.trySend(value));
    expect([await first, subscriber.values, await third, await fourth]).toEqual([
      { status: 'value', value: 0 },
      [1, 4],
      { done: false, value: 2 },
      3,
    ]);
  });

  it.each(['receive', 'receiveCatching'] as const)('takes nothing with an aborted %s', async (method) => {
    const channel = new Channel({ capacity: 1 });
    const controller = new AbortController();
    controller.signal.addEventListener('abort', () => channel.trySend('kept'));
    const waiting = channel[method]({ signal: controller.signal });
    controller.abort('why');
    await expect(waiting).rejects.toBe('why');
    await expect(channel[method]({ signal: controller.signal })).rejects.toBe('why');
    expect(channel.tryReceive()).toEqual({ status: 'value', value: 'kept' });
  });

  it('does not give a value to a subscriber that is being torn down', () => {
    const channel = new Channel({ capacity: 1 });
    record(channel.pipe(takeUntil(NEVER.pipe(finalize(() => channel.trySend('kept')))))).unsubscribe();
    expect(channel.tryReceive()).toEqual({ status: 'value', value: 'kept' });
  });

  it('delivers a value before its sender can send or take the next', () => {
    const channel = new Channel<string>();
    const order: unknown[] = [];
    flow('ab')
      .pipe(sendTo(channel))
      .subscribe((value) => order.push(`sent ${value}`));
    channel.subscribe((value) => order.push(`got ${value}`));
    expect(order).toEqual(['got a', 'sent a', 'got b', 'sent b']);
  });

  it('drains a long buffer into one subscriber without recursion', () => {
    const channel = new Channel({ capacity: Infinity });
    upTo(10_000).forEach((value) => channel.trySend(value));
    expect(record(channel).values).toHaveLength(10_000);
  });

  it('is an Observable to the rest of RxJS', () => {
    const channel = new Channel();
    expect([isObservable(channel), from(channel) === channel, channel instanceof Subject]).toEqual([true, true, false]);
  });
});

describe('close', () => {
  it('still delivers the buffer and the waiting senders', async () => {
    const { channel, undelivered } = open({ capacity: 1 });
    const sends = Promise.all([channel.send('a'), channel.send('b')]);
    expect([channel.isClosedForSend, channel.isClosedForReceive]).toEqual([false, false]);
    expect([channel.close(), channel.close('second')]).toEqual([true, false]);
    expect([channel.isClosedForSend, channel.isClosedForReceive]).toEqual([true, false]);
    expect([await channel.receive(), await channel.receive()]).toEqual(['a', 'b']);
    await sends;
    expect([channel.isClosedForReceive, channel.tryReceive(), undelivered]).toEqual([
      true,
      { status: 'closed', cause: undefined },
      [],
    ]);
  });

  it.each([undefined, null, 'why'])('ends waiting and later receivers with cause %p', async (cause) => {
    const channel = new Channel();
    const receivers = () => [track(channel.receive()), track(channel.receiveCatching()), record(channel)] as const;
    const waiting = receivers();
    channel.close(cause);
    const later = receivers();
    await settle();
    for (const [received, caught, subscriber] of [waiting, later]) {
      expect(received).toEqual(cause === undefined ? closedError() : { status: 'rejected', value: cause });
      expect(caught.value).toEqual({ status: 'closed', cause });
      expect(subscriber.end).toEqual(cause === undefined ? 'complete' : { error: cause });
    }
  });

  it.each(['close', 'cancel'] as const)('%s aborts the signal, whether it was read before or after', (end) => {
    const [early, late] = [new Channel(), new Channel()];
    const { signal } = early;
    expect(signal.aborted).toBe(false);
    early[end]('why');
    late[end]('why');
    expect([signal.reason, late.signal.reason]).toEqual([closedError('why').value, closedError('why').value]);
    expect(early.signal).toBe(signal);
  });

  it("ends the other subscribers when one's teardown throws", async () => {
    const channel = new Channel();
    channel.pipe(finalize(thrower(new Error('teardown')))).subscribe();
    const other = record(channel);
    channel.close();
    expect([other.end, (await takeUnhandled()).length]).toEqual(['complete', 1]);
  });
});

describe('cancel', () => {
  it('discards the buffer and rejects waiting senders, in order', async () => {
    const { channel, undelivered } = open({ capacity: 2 });
    const sends = upTo(4).map((value) => track(channel.send(value)));
    channel.cancel('why');
    channel.cancel('again');
    await settle();
    expect(sends.slice(2)).toEqual([closedError('why'), closedError('why')]);
    expect([undelivered, channel.size, channel.isClosedForReceive]).toEqual([[0, 1, 2, 3], 0, true]);
  });

  it('keeps the cause of an earlier close', () => {
    const channel = new Channel({ capacity: 2 });
    const held = record(channel, { hold: true });
    upTo(2).forEach((value) => channel.trySend(value));
    channel.close('first');
    channel.cancel('second');
    expect([held.values, held.end]).toEqual([[0], { error: 'first' }]);
  });

  it('from a subscriber that holds, ends it as soon as the value has been handled', () => {
    const channel = new Channel();
    const seen = record(channel, { hold: true, onValue: () => channel.cancel('why') });
    channel.trySend(1);
    expect([seen.values, seen.end]).toEqual([[1], { error: 'why' }]);
  });

  it('finishes although onUndelivered throws', async () => {
    const channel = new Channel<number>({ capacity: 2, onUndelivered: (value) => thrower(value)() });
    const sends = upTo(3).map((value) => track(channel.send(value)));
    channel.cancel();
    expect(await takeUnhandled()).toEqual([0, 1, 2]);
    expect(sends[2]).toEqual(closedError());
  });
});

describe('consume', () => {
  it('rejects a waiting producer when take(3) ends the subscription', async () => {
    const { channel, undelivered } = open();
    const sends = upTo(4).map((value) => track(channel.send(value)));
    expect(record(channel.consume().pipe(take(3))).values).toEqual([0, 1, 2]);
    await settle();
    expect([sends[2].status, sends[3], undelivered]).toEqual(['resolved', closedError(), [3]]);
  });

  it('fails a second subscription, and leaves the first alone', () => {
    const channel = new Channel();
    const consumed = channel.consume();
    const first = record(consumed);
    const refusal = { error: expect.objectContaining({ message: expect.stringContaining('only once') }) };
    expect([record(consumed).end, record(channel.consume()).end]).toEqual([refusal, refusal]);
    channel.trySend('a');
    expect([first.values, first.end]).toEqual([['a'], undefined]);
  });
});

describe('for await', () => {
  it('reads to the end, and break leaves the channel open', async () => {
    const channel = new Channel({ capacity: 1 });
    const sends = upTo(4).map((value) => channel.send(value));
    const seen: unknown[] = [];
    for await (const value of channel) if (seen.push(value) === 2) break;
    expect(channel.close()).toBe(true);
    for await (const value of channel) seen.push(value);
    await Promise.all(sends);
    expect(seen).toEqual([0, 1, 2, 3]);
  });

  it('throws the cause once, and is then done', async () => {
    const channel = new Channel();
    const iterator = channel[Symbol.asyncIterator]();
    const overlapping = [track(iterator.next()), track(iterator.next())];
    channel.close('why');
    await settle();
    const done = { done: true, value: undefined };
    expect(overlapping).toEqual([
      { status: 'rejected', value: 'why' },
      { status: 'resolved', value: done },
    ]);
    expect(await iterator.next()).toEqual(done);
  });

  it('withdraws pending calls on return, and takes nothing afterwards', async () => {
    const channel = new Channel({ capacity: 1 });
    const iterator = channel[Symbol.asyncIterator]();
    const calls = upTo(3).map(() => iterator.next());
    channel.trySend('a');
    expect(await iterator.return!('result')).toEqual({ done: true, value: 'result' });
    channel.trySend('kept');
    const done = { done: true, value: undefined };
    expect(await Promise.all([...calls, iterator.next()])).toEqual([{ done: false, value: 'a' }, done, done, done]);
    expect([channel.size, iterator[Symbol.asyncIterator]() === iterator]).toEqual([1, true]);
  });
});

describe.each([
  [ChannelClosedError, BufferOverflowError, 'ChannelClosedError', 'The channel is closed'],
  [BufferOverflowError, ChannelClosedError, 'BufferOverflowError', 'The buffer of 3 is full'],
] as any[])('%p', (Type, Other, name, message) => {
  it('is told apart by instanceof, subclasses included', () => {
    class Special extends Type {}
    const error = new Type(3);
    expect([error.name, error.message, error instanceof Error]).toEqual([name, message, true]);
    expect([error, new (Special as any)()].map((value) => [value instanceof Type, value instanceof Special])).toEqual([
      [true, false],
      [true, true],
    ]);
    expect([new Other(), { name }, undefined, 5].some((value) => value instanceof Type)).toBe(false);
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

it('retrying a consumed channel says what to write instead', () => {
  const jobs = new Channel<number>({ capacity: 1 });
  const seen = record(
    jobs.consume().pipe(
      concurrentMap(() => rx.throwError(() => 'bad job')),
      rx.retry(3),
    ),
  );
  jobs.trySend(1);
  expect((seen.end as any).error.message).toMatch(/retry inside the task, or subscribe to the channel itself/);
});
