import { map, merge, of, pipe, Subject, take } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  buffered,
  Channel,
  chunkedByTimeOrSize,
  concurrentMapOrdered,
  flow,
  holdSource,
  sendTo,
  toChannel,
} from 'rxjs-sluice';
import { counter, deliveringFrom, record, settle, slow, upTo } from '../support/helpers';
import { run } from '../support/virtualTime';

it('does not search upstream for feedback on behalf of a sink, which cannot have any', () => {
  const foreign = { hold: jest.fn(), release: jest.fn(), blocks: jest.fn() };
  deliveringFrom(foreign, holdSource)();
  expect(Object.values(foreign).map(({ mock }) => mock.calls.length)).toEqual([1, 1, 0]);
});

describe('values fed back into the pipe', () => {
  const stages = {
    'a chunk': () =>
      pipe(
        chunkedByTimeOrSize<number>({ maxSize: 1 }),
        map(([value]) => value),
      ),
    'a map': () => concurrentMapOrdered(async (value: number) => value, 1),
    'a buffer': () => buffered<number>({ capacity: 1 }),
    'a channel': () => (source) => toChannel(source, { capacity: 1 }),
  };
  const pairs = Object.keys(stages).flatMap((first) => Object.keys(stages).map((second) => [first, second]));

  it.each(pairs)('do not deadlock %s, then %s, then a third stage', async (first, second) => {
    const work = new Subject<number>();
    const crawl = (page: number) => page < 31 && [2 * page + 1, 2 * page + 2].forEach((link) => work.next(link));
    const seen = record(work.pipe(stages[first](), stages[second](), stages['a map']()), { onValue: crawl });
    work.next(0);
    await settle();
    expect(seen.values).toEqual(upTo(63));
  });

  it("do not deadlock a map whose task listens to the map's own output", () => {
    const echo = new Subject<number>();
    const seen = record(of(0).pipe(concurrentMapOrdered(() => echo)), {
      onValue: (value) => value === 0 && upTo(20).forEach((n) => echo.next(n + 1)),
    });
    echo.next(0);
    expect(seen.values).toEqual(upTo(21));
  });

  it('do not deadlock one of two stages that feed a channel', () => {
    const channel = new Channel<number>();
    const work = new Subject<number>();
    [new Subject<number>(), work].forEach((source) => source.pipe(sendTo(channel)).subscribe());
    const seen = record(channel, { onValue: (value) => value < 5 && work.next(value + 1) });
    channel.trySend(0);
    expect(seen.values).toEqual(upTo(6));
  });

  it('do not deadlock two stages that have each held the other before', () => {
    const [toFirst, toSecond] = [new Subject<number>(), new Subject<number>()];
    const passed: number[] = [];
    const passOn = (target: Subject<number>) => (hops: number) => {
      passed.push(hops);
      if (hops > 0) upTo(2).forEach(() => target.next(hops - 1));
    };
    run(() => {
      merge(toSecond, flow([0]))
        .pipe(slow(3))
        .subscribe(passOn(toFirst));
      merge(toFirst, flow([5]))
        .pipe(slow(1))
        .subscribe(passOn(toSecond));
    });
    expect(passed).toHaveLength(64);
  });

  it('leave the real source held', async () => {
    const numbers = counter(500);
    const retries = new Subject<number>();
    let mostAhead = 0;
    const seen = record(merge(retries, numbers.source).pipe(stages['a chunk'](), stages['a map'](), take(550)), {
      onValue(value) {
        if (value >= 0) mostAhead = Math.max(mostAhead, numbers.pulled - value);
        if (value % 10 === 0) retries.next(-1);
      },
    });
    await settle();
    expect([seen.values.length, seen.end]).toEqual([550, 'complete']);
    expect(mostAhead).toBeLessThanOrEqual(4);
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
