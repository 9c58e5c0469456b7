// A token tells its listeners one by one. A reader that has yet to be told must not be given a value.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, concurrentMap, safeCollect, takeUntilCancelled } from 'rxjs-sluice';
import { record, settle } from '../support/helpers';

type Reader = (channel: Channel<number>, token: any) => unknown;

const readers: Record<string, Reader> = {
  "a sink's until": (channel, until) => safeCollect(channel, rx.noop, { until }),
  takeUntilCancelled: (channel, token) => record(channel.pipe(takeUntilCancelled(token))),
  'takeUntilCancelled after other stages': (channel, token) =>
    record(rx.merge(channel, rx.NEVER).pipe(sluice.buffered(), rx.map(String), takeUntilCancelled(token))),
  "a task's sink": (channel, until) => safeCollect(rx.of(0).pipe(concurrentMap(() => channel)), rx.noop, { until }),
  finishOn: (channel, finishOn) => record(channel.pipe(concurrentMap(() => rx.NEVER, { finishOn }))),
};

/** Each returns a token whose first listener is `early`, and a function that cancels it. */
const tokens: Record<string, (early: () => void) => [unknown, () => void]> = {
  'a signal': (early, stop = new AbortController()) => {
    stop.signal.addEventListener('abort', early);
    return [stop.signal, () => stop.abort()];
  },
  'a Subscription': (early, token = new rx.Subscription(early)) => [token, () => token.unsubscribe()],
};

describe.each(Object.entries(tokens))('with %s', (_, tokenWith) => {
  describe.each(Object.entries(readers))('and %s', (_, read) => {
    it('values that are sent meanwhile stay in the channel', () => {
      const channel = new Channel<number>({ capacity: 9 });
      const [token, cancel] = tokenWith(() => [1, 2, 3].forEach((value) => channel.trySend(value)));
      read(channel, token);
      cancel();
      expect(channel.size).toBe(3);
    });

    it('the next reader gets them instead', () => {
      const channel = new Channel<number>();
      const [token, cancel] = tokenWith(() => [1, 2].forEach((value) => channel.trySend(value)));
      read(channel, token);
      const other = record(channel);
      cancel();
      expect(other.values).toEqual([1, 2]);
    });
  });

  it('a reader that is released meanwhile takes nothing from the buffer', () => {
    const channel = new Channel<number>({ capacity: 9 });
    const [token, cancel] = tokenWith(() => seen.release());
    const seen = record(channel.pipe(takeUntilCancelled(token as any)), { hold: true });
    [1, 2, 3].forEach((value) => channel.trySend(value));
    cancel();
    expect([seen.values, seen.end, channel.size]).toEqual([[1], 'complete', 2]);
  });
});

it('values that a chunker hands back stay in a channel whose reader has the same signal', async () => {
  const [stop, rows, retries] = [new AbortController(), new rx.Subject<number>(), new Channel({ capacity: 9 })];
  const chunks = rows.pipe(sluice.chunkedByTimeOrSize({ maxSize: 9, onUndelivered: (row) => retries.trySend(row) }));
  [chunks, retries].forEach((source) => void safeCollect<unknown>(source, rx.noop, { until: stop.signal }));
  [1, 2, 3].forEach((row) => rows.next(row));
  stop.abort();
  await settle();
  expect(record(retries).values).toEqual([1, 2, 3]);
});
