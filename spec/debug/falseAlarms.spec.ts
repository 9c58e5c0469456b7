import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { buffered, Channel, concurrentMap, flow, holdSource, RateLimiter, Semaphore, withPermit } from 'rxjs-sluice';
import { busyFor, later, record, sleep, stuck, upTo } from '../support/helpers';
import { otherCopy } from '../support/otherCopy';
import { adviceOf, reportsOn, reportsOnAsync, rows, timesOf } from '../support/stalls';

describe('says nothing of a pipeline that is', () => {
  const slowly = (ms: number, concurrency = 1) => concurrentMap((value) => later(ms, value), concurrency);
  const aMinute = rx.timer(60_000);

  it.each<[string, () => rx.Observable<unknown>]>([
    ['idle', () => new Channel().pipe(slowly(1), buffered(), rx.takeUntil(aMinute))],
    [
      'slow, with its source held for minutes',
      () => flow(upTo(300)).pipe(buffered(), sluice.chunkedByTimeOrSize({ maxSize: 99 }), rx.mergeAll(), slowly(4999)),
    ],
    ['slow, with a hold for each value', () => flow(upTo(9)).pipe(busyFor(4999))],
    [
      'bursty',
      () =>
        rx.interval(60_000).pipe(
          rx.take(3),
          rx.mergeMap(() => upTo(500)),
          slowly(100, 2),
        ),
    ],
    ['busy with one long task that nothing waits for', () => rx.of(0).pipe(slowly(60_000))],
    ['gathering a chunk', () => rx.concat(flow([1]), aMinute).pipe(sluice.chunkedByTimeOrSize({ maxSize: 9 }))],
    [
      'running long tasks that emit',
      () => flow(upTo(3)).pipe(concurrentMap(() => rx.interval(4000).pipe(rx.take(5)), 1)),
    ],
    [
      'running long tasks whose own stages move',
      () => flow(upTo(3)).pipe(concurrentMap(() => flow(upTo(5)).pipe(slowly(4000), rx.toArray()), 1)),
    ],
    [
      'far back in a line for permits',
      () => {
        const limit = withPermit(new Semaphore(1));
        const others = rx.range(0, 9).pipe(rx.mergeMap(() => rx.timer(4000).pipe(limit)));
        return rx.merge(
          others,
          flow(upTo(3)).pipe(concurrentMap(() => rx.timer(1).pipe(rx.switchMap(() => rx.timer(1).pipe(limit))), 1)),
        );
      },
    ],
    [
      'waiting for a permit whose holder streams',
      () => {
        const stream = rx.interval(4000).pipe(rx.take(5), withPermit(new Semaphore(1)));
        return rx.merge(stream, stream);
      },
    ],
    [
      'far back in a line of senders',
      () => {
        const channel = new Channel();
        const senders = rx.range(0, 9).pipe(rx.mergeMap((value) => rx.of(value).pipe(sluice.sendTo(channel))));
        return rx.merge(channel.pipe(busyFor(4000)), senders.pipe(rx.finalize(() => channel.close())));
      },
    ],
    ['within a large buffer of its own', () => rx.range(0, 12_000).pipe(buffered({ capacity: 20_000 }), busyFor(1))],
    ['releasing holds that hold nothing', () => rx.range(0, 12_000).pipe(rx.tap(() => holdSource()()))],
    [
      'paused',
      () =>
        flow(upTo(9)).pipe(
          buffered({ capacity: 1 }),
          sluice.pauseWhen(aMinute.pipe(rx.map(Boolean), rx.startWith(true))),
        ),
    ],
    [
      'waiting for its rate',
      () => flow(upTo(3)).pipe(buffered({ capacity: 1 }), sluice.rateLimited({ limit: 1, per: 60_000 })),
    ],
    [
      'waiting for a rate limit inside its tasks',
      () => {
        const call = rx.of(1).pipe(withPermit(new sluice.RateLimiter({ limit: 1, per: 60_000 })));
        return flow(upTo(5)).pipe(concurrentMap(() => rx.timer(1).pipe(rx.switchMap(() => call)), 1));
      },
    ],
    [
      'within a large prefetch of its own',
      () => flow(upTo(12_000)).pipe(concurrentMap(() => rx.timer(1), { concurrency: 1, prefetch: 20_000 })),
    ],
    ['yielding to the event loop', () => flow(upTo(9)).pipe(sluice.timeSliced(0))],
  ])('%s', (_, build) => {
    let seen;
    expect(reportsOn(() => (seen = record(build())))).toEqual([]);
    expect(seen.end).toBe('complete');
  });

  it('an unread mailbox, or a busy worker that has nothing more to do', () => {
    const program = () => {
      new Channel({ capacity: 9 }).trySend(1);
      const jobs = new Channel();
      void sluice.safeCollect(jobs, () => aMinute);
      jobs.trySend(1);
    };
    expect(reportsOn(program)).toEqual([]);
  });

  it.each<[string, (limiter: sluice.RateLimiter) => Promise<unknown>]>([
    ['at once', (limiter) => limiter.run(() => {})],
    ['after an await', (limiter) => sleep(10).then(() => limiter.acquire())],
    ['with a permit held', (limiter) => new Semaphore(1).run(() => limiter.acquire())],
  ])('calling a rate limiter from its tasks %s', async (_, call) => {
    let seen;
    const program = (limiter = new sluice.RateLimiter({ limit: 1, per: 15_000 })) =>
      (seen = record(flow(upTo(4)).pipe(concurrentMap(() => call(limiter), 1))));
    expect([await reportsOnAsync(program), seen.end]).toEqual([[], 'complete']);
  });

  it('read slowly by for await', async () => {
    const read: unknown[] = [];
    const loop = async () => {
      for await (const value of sluice.toAsyncIterable(rx.range(0, 9))) read.push(await sleep(4000).then(() => value));
    };
    expect([await reportsOnAsync(loop), read]).toEqual([[], upTo(9)]);
  });

  it('unsubscribed in time', () => {
    expect(
      reportsOn(() =>
        flow(upTo(9))
          .pipe(stuck(), rx.takeUntil(rx.timer(4999)))
          .subscribe(),
      ),
    ).toEqual([]);
  });

  it('older than the call', () => {
    const values = new rx.Subject();
    values.pipe(stuck()).subscribe();
    expect(reportsOn(() => upTo(9).forEach((value) => values.next(value)), { backlog: 2 })).toEqual([]);
  });
});

describe('a wait at a rate limiter that cannot be traced', () => {
  function waitUntil(ms: number) {
    const limiter = new RateLimiter({ limit: 1, per: 1 });
    limiter.pauseFor(ms);
    return limiter.acquire();
  }

  it("excuses a semaphore's holder", async () => {
    const found = await reportsOnAsync(() => {
      const semaphore = new Semaphore(1);
      upTo(2).forEach(() => void semaphore.run(() => sleep(1).then(() => waitUntil(20_000))));
    });
    expect(found).toEqual([]);
  });

  it('excuses a loader of batchCalls', async () => {
    const found = await reportsOnAsync(() => {
      const loadMany = (keys: number[]) => sleep(1).then(() => waitUntil(20_000).then(() => keys));
      const load = sluice.batchCalls(loadMany, { concurrency: 1, maxSize: 1 });
      upTo(2).forEach((key) => void load(key));
    });
    expect(found).toEqual([]);
  });

  it.each<[string, (channel: Channel<number>) => unknown]>([
    ['nobody has read', () => {}],
    ['is read by a subscriber', (channel) => channel.subscribe(() => otherCopy.holdSource())],
  ])('excuses no channel that %s', async (_, read) => {
    const found = await reportsOnAsync(() => {
      void waitUntil(50_000);
      const channel = new Channel<number>();
      read(channel);
      upTo(2).forEach((value) => void channel.send(value));
    });
    expect(timesOf(found)).toEqual([5000]);
  });

  it('excuses a map only if the oldest such wait began in time', async () => {
    const timeOfReport = async (...starts: number[]) => {
      const found = await reportsOnAsync(() => {
        rows().pipe(stuck()).subscribe();
        starts.forEach((ms) => setTimeout(() => void waitUntil(20_000), ms));
      });
      return found[0].at;
    };
    expect([await timeOfReport(4999, 5001), await timeOfReport(5001)]).toEqual([29_999, 5000]);
  });

  it.each([rows, () => rx.of(1, 2)])('excuses a map no longer for a late wait that outlasts it', async (source) => {
    const found = await reportsOnAsync(() => {
      source().pipe(stuck()).subscribe();
      setTimeout(() => void waitUntil(20_000), 1000);
      setTimeout(() => void waitUntil(50_000), 5000);
    });
    expect(timesOf(found)).toEqual([26_000]);
  });

  it('excuses no forgotten release, and is not confused with a wait for something else', async () => {
    const found = await reportsOnAsync(() => {
      void waitUntil(50_000);
      rows().subscribe(holdSource);
    });
    const others = await reportsOnAsync(() => {
      void new Channel().send(1);
      const limiter = new RateLimiter({ limit: 1, per: 50_000 });
      upTo(2).forEach(() => record(rx.of(1).pipe(withPermit(limiter))));
      rows().pipe(stuck()).subscribe();
    });
    expect([found[0].at, others.map(adviceOf)]).toEqual([5000, [['nobodyReceives'], ['taskDoesNotEnd']]]);
  });
});
