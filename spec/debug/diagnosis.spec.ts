import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  buffered,
  Channel,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  holdSource,
  Semaphore,
  withPermit,
} from 'rxjs-sluice';
import { REMEDIES } from '../../src/debug/remedies';
import { later, record, sleep, stuck, taken, upTo } from '../support/helpers';
import { otherCopy } from '../support/otherCopy';
import { adviceOf, chainOf, expectOne, reportsOn, reportsOnAsync, rows, stuckIn } from '../support/stalls';

describe('explains the trap of', () => {
  it.each([rx.identity, buffered<number>({ capacity: Infinity })])('too few slots for the groups', (cure) => {
    const twoSlots = rx.pipe(
      rx.groupBy((n: number) => n % 3),
      concurrentMap((group) => group, 2),
    );
    const [{ message }, ...others] = reportsOn(() => flow(upTo(9)).pipe(cure, twoSlots).subscribe());
    expect([message, others]).toEqual([expect.stringContaining('2 of 2 tasks running'), []]);
    expect(message).toContain(REMEDIES.groupHasNoSlot);
  });

  it('a crawler that awaits its own bounded channel', async () => {
    const found = await reportsOnAsync(() => {
      const pages = new Channel<number>({ capacity: 2 });
      const crawl = async () => {
        await sleep(10);
        for (const link of upTo(5)) await pages.send(link);
      };
      pages.pipe(concurrentMap(crawl, 2)).subscribe();
      pages.trySend(0);
    });
    const chain = [
      'send: waiting',
      'Channel: held, 2 of 2 buffered, 2 senders waiting, 1 subscriber',
      'concurrentMap: 2 of 2 tasks running, 1 value waiting',
    ];
    expectOne(found, 'stalled', chain, 'sendsToItself');
  });

  it('a later task that keeps a permit', () => {
    const found = reportsOn(() => {
      const connection = new Semaphore(1);
      const query = (ms: number) => rx.timer(ms).pipe(rx.switchMap(() => flow(upTo(20)).pipe(withPermit(connection))));
      rx.of(20, 10).pipe(concurrentMapOrdered(query)).subscribe();
    });
    const chain = [
      'flow: held',
      'concurrentMapOrdered: 2 of 16 tasks running, 8 results waiting',
      'withPermit: waiting',
      'Semaphore: 0 of 1 permit free',
      'withPermit: has a permit',
    ];
    expectOne(found, 'stalled', chain, 'permitBehindOrder');
  });

  it('a later task that keeps a permit, in a map that also holds its source', () => {
    const found = reportsOn(() => {
      const limit = withPermit(new Semaphore(1));
      const query = (ms: number) => rx.timer(ms).pipe(rx.switchMap(() => rows().pipe(limit)));
      flow([20, 10, 1, 1]).pipe(concurrentMapOrdered(query, 2)).subscribe();
    });
    expect(found.map(adviceOf)).toEqual([['permitBehindOrder']]);
  });

  it('a second permit, while a stranger waits too', async () => {
    const found = await reportsOnAsync(() => {
      const mutex = new Semaphore(1);
      void mutex.run(() => mutex.run(() => {}));
      void mutex.acquire();
    });
    expect(found.map(adviceOf)).toEqual([['secondPermit']]);
  });

  it('a cycle of permits that passes an await, while a stranger waits too', async () => {
    const found = await reportsOnAsync(() => {
      const semaphore = new Semaphore(1);
      const write = () => sleep(1).then(() => semaphore.run(() => {}));
      rows().pipe(withPermit(semaphore), concurrentMap(write, 1)).subscribe();
      rx.of(1).pipe(withPermit(semaphore)).subscribe();
    });
    expect(found.map(adviceOf)).toEqual([['permitCycle']]);
  });

  it('a task that waits for a permit, and names the others in that line', () => {
    const found = reportsOn(() => {
      const semaphore = taken();
      stuckIn(() => rx.of(1).pipe(withPermit(semaphore))).subscribe();
      rx.timer(2).subscribe(() => void semaphore.acquire());
    });
    expect(found.map(chainOf)).toEqual([expect.arrayContaining(['withPermit: waiting', 'acquire: waiting'])]);
  });

  it('a sink that is handed a group in an object, and calls no getter to find it', () => {
    const getter = jest.fn();
    const wrap = (group: rx.Observable<number>) =>
      Object.defineProperty({ group }, 'total', { get: getter, enumerable: true });
    const found = reportsOn(() =>
      sluice.safeCollect(rows().pipe(rx.groupBy(Number), rx.map(wrap)), ({ group }) => group),
    );
    expect(found.map(adviceOf)).toEqual([['groupInSink']]);
    expect(getter).not.toHaveBeenCalled();
  });

  it('finishOn after a split, though only one of the tasks reads a group', () => {
    const found = reportsOn(() => {
      const firstOnly = concurrentMap((group: rx.Observable<number>, index) => (index ? rx.NEVER : group), {
        finishOn: rx.timer(10),
      });
      rx.concat([0, 1], rx.NEVER).pipe(rx.groupBy(Number), firstOnly).subscribe();
    });
    expectOne(found, 'stalled', ['concurrentMap: 2 tasks running, finishing'], 'finishOnAfterSplit');
  });

  it('a join that holds a shared source through a small buffer', () => {
    const halves = (shared: rx.Observable<number>) =>
      sluice.zipped(rx.partition(shared, (n) => n < 50).map((half) => half.pipe(buffered({ capacity: 2 }))));
    const found = reportsOn(() => rows().pipe(rx.connect(halves)).subscribe());
    expect(found.map(adviceOf)).toEqual([['joinHoldsSharedSource']]);
  });

  it('a join that another copy of the library holds', () => {
    const found = reportsOn(() => sluice.zipped([rx.of(1, 2), rx.of(1, 2)]).subscribe(() => otherCopy.holdSource()));
    expectOne(found, 'stalled', ['zipped: 2 values waiting'], 'heldByAnotherCopy');
  });

  it('a map that holds a shared source beside one of its own', () => {
    const found = reportsOn(() => {
      const shared = new rx.Subject<number>();
      rx.merge(rows(), shared).pipe(stuck()).subscribe();
      rows().subscribe(shared);
    });
    expect(found.map(adviceOf)).toEqual([['holdsSharedSource']]);
  });

  it('a forgotten release', () => {
    const found = reportsOn(() => flow(upTo(9)).subscribe(() => holdSource()));
    expectOne(found, 'stalled', ['flow: held', 'holdSource: not released'], 'forgottenRelease');
  });

  it('holdSource after an await', async () => {
    const tooLate = async () => setTimeout(await Promise.resolve().then(holdSource), 1000);
    const found = await reportsOnAsync(() => flow(upTo(500)).subscribe(() => void tooLate()), { backlog: 100 });
    expectOne(found, 'backlog', ['holdSource: not released'], 'holdsNothing');
    expect(found[0].message).toContain('more than 100 calls');
  });

  const failsOnce = () => flow(upTo(2)).pipe(rx.timeout(1));
  it.each<[string, () => rx.Observable<unknown>]>([
    ['take, toArray and repeat', () => flow(upTo(999)).pipe(rx.take(3), rx.toArray(), rx.repeat(200))],
    [
      'timeout and retry',
      () =>
        failsOnce().pipe(
          rx.retry(200),
          rx.catchError(() => rx.NEVER),
        ),
    ],
    [
      'expand',
      () =>
        flow([0]).pipe(
          rx.expand((n) => flow(n < 100 ? [2 * n + 1, 2 * n + 2] : []), 1e3),
          rx.take(200),
        ),
    ],
  ])('a hold that ends with its subscription: %s', (_, source) => {
    const found = reportsOn(() => source().pipe(stuck()).subscribe(), { backlog: 5, after: Infinity });
    const chain = ['concurrentMap: 1 of 1 task running, 6 values waiting'];
    expectOne(found, 'backlog', chain, 'holdsDoNotLast');
  });

  it('a delay that is capped by its concurrency', () => {
    const delayed = concurrentMapOrdered((value) => rx.of(value).pipe(rx.delay(1000)));
    const found = reportsOn(() => rx.interval(1).pipe(rx.take(500), delayed).subscribe(), { backlog: 100 });
    const chain = ['concurrentMapOrdered: 16 of 16 tasks running, 101 values waiting'];
    expectOne(found, 'backlog', chain, 'sourceCannotBeHeld', 'tooFewSlots');
  });

  it.each([
    rx.observeOn(rx.asyncScheduler),
    rx.pipe(
      rx.concatMap((n) => later(1, n)),
      rx.throttleTime(1, undefined, { trailing: true }),
    ),
  ])('a stock operator that stops holds', (operator) => {
    const found = reportsOn(() => flow(upTo(50)).pipe(operator, stuck()).subscribe(), { backlog: 5, after: Infinity });
    expectOne(found, 'backlog', ['concurrentMap: 1 of 1 task running, 6 values waiting'], 'sourceCannotBeHeld');
  });
});

function filled(senders: number) {
  const channel = new Channel<number>();
  upTo(senders).forEach((value) => void channel.send(value));
  return channel;
}

describe('the advice for a stall in', () => {
  it.each<[string, () => rx.Observable<unknown>, string[]]>([
    ['a task', () => rows().pipe(stuck()), ['taskDoesNotEnd']],
    ['a task that waits for a permit', () => stuckIn(() => rx.of(1).pipe(withPermit(taken()))), ['permitIsKept']],
    [
      'a task that forgets a release',
      () => stuckIn(() => flow([1, 2]).pipe(buffered(), rx.tap(holdSource))),
      ['forgottenRelease'],
    ],
    ['a task that sends to nobody', () => stuckIn(() => rows().pipe(sluice.sendTo(new Channel()))), ['nobodyReceives']],
    ['a map inside a task', () => stuckIn(() => rows().pipe(rx.groupBy(Number), stuck())), ['taskDoesNotEnd']],
    ['a map of nulls', () => flow([null, null]).pipe(stuck()), ['taskDoesNotEnd']],
    [
      'a map inside a group',
      () =>
        rows().pipe(
          rx.groupBy(() => 0),
          rx.mergeMap((group) => group.pipe(stuck())),
        ),
      ['taskDoesNotEnd'],
    ],
    [
      'a map inside a window',
      () =>
        rows().pipe(
          rx.windowCount(50),
          rx.mergeMap((window) => window.pipe(stuck())),
        ),
      ['taskDoesNotEnd'],
    ],
    [
      'a map that reads a window of another pipe',
      () => {
        const windows = new rx.Subject<rx.Observable<number>>();
        windows.subscribe((window) => window.pipe(stuck()).subscribe());
        return rows().pipe(rx.windowCount(50), rx.tap(windows));
      },
      ['taskDoesNotEnd'],
    ],
    [
      'a map behind a buffer that holds a shared source',
      () => rows().pipe(rx.share(), buffered({ capacity: 1 }), stuck()),
      ['taskDoesNotEnd'],
    ],
    [
      'a map whose groups all have a slot',
      () =>
        rx.concat([0, 1], rx.NEVER).pipe(
          rx.groupBy(Number),
          concurrentMapOrdered((group) => group),
        ),
      ['taskDoesNotEnd'],
    ],
    [
      'a task whose join has nothing left waiting',
      () => {
        const one = rx.concat([1], rx.NEVER);
        return rows().pipe(concurrentMap(() => sluice.zipped([one, one]), 1));
      },
      ['taskDoesNotEnd'],
    ],
    [
      'tasks that read a Subject, with no source held',
      () => rx.of(0, 1).pipe(concurrentMap(() => new rx.Subject(), 1)),
      ['taskDoesNotEnd'],
    ],
    [
      'tasks of which only one reads a Subject',
      () => rows().pipe(concurrentMap((n) => (n ? rx.NEVER : new rx.Subject()), 2)),
      ['taskDoesNotEnd'],
    ],
    [
      'tasks that read Subjects, and have all started',
      () => {
        const [silent, trigger] = [new rx.Subject(), new rx.Subject()];
        rx.timer(1).subscribe(() => trigger.next(0));
        return rx.of(0, 1).pipe(concurrentMapOrdered((n) => (n ? trigger.pipe(rx.switchMap(rows)) : silent)));
      },
      ['taskDoesNotEnd'],
    ],
    [
      'a map with a busy key and no free slot',
      () => rows().pipe(concurrentMap(() => rx.NEVER, { key: (n) => n < 2, concurrency: 2 })),
      ['taskDoesNotEnd'],
    ],
    [
      'a map with more tasks than a chunker elsewhere has values',
      () => rx.merge(rx.concat([1], rx.NEVER).pipe(sluice.chunkedByTimeOrSize({ maxSize: 9 })), rows().pipe(stuck(2))),
      ['taskDoesNotEnd'],
    ],
    ['a map with fewer senders than tasks', () => filled(4).pipe(stuck(2)), ['taskDoesNotEnd']],
    ['a map with as many', () => filled(5).pipe(buffered({ capacity: 0 }), stuck(2)), ['sendsToItself']],
    [
      'a map with keys whose groups wait for a slot',
      () =>
        rows().pipe(
          rx.groupBy(Number),
          concurrentMap(() => rx.NEVER, { key: ({ key }) => key, concurrency: 1 }),
        ),
      ['groupHasNoSlot'],
    ],
    [
      'a task that waits for a permit of another pipeline, while results wait',
      () => {
        const first = rx.timer(1).pipe(rx.switchMap(() => rx.of(1).pipe(withPermit(taken()))));
        return rx.of(first, rows()).pipe(concurrentMapOrdered((task) => task));
      },
      ['permitIsKept'],
    ],
    [
      'tasks that wait for a permit which their own pipeline has',
      () => {
        const limit = withPermit(new Semaphore(1));
        return rows().pipe(
          limit,
          concurrentMap(() => rx.timer(1).pipe(rx.switchMap(() => rx.of(1).pipe(limit))), 1),
        );
      },
      ['permitCycle'],
    ],
  ])('%s', (_, build, advice) => {
    expect(reportsOn(() => build().subscribe()).map(adviceOf)).toEqual([advice]);
  });

  it('a sink that holds its source while values wait', () => {
    const found = reportsOn(() => sluice.safeCollect(rx.merge(rx.of(0, 1), rows()), () => rx.NEVER));
    expect(found.map(adviceOf)).toEqual([['taskDoesNotEnd']]);
  });

  const soon = (source: rx.Observable<number>) => rx.timer(1).pipe(rx.switchMap(() => source));
  it.each<[string, (semaphore: Semaphore) => unknown]>([
    [
      'is held by a map that needs no permit',
      (semaphore) => {
        record(soon(rows()).pipe(withPermit(semaphore), stuck()));
        record(rx.of(1).pipe(withPermit(semaphore)));
      },
    ],
    [
      'runs a map that holds nothing',
      (semaphore) => {
        record(soon(rx.of(0, 1)).pipe(stuck(), withPermit(semaphore)));
        void semaphore.acquire();
      },
    ],
    [
      'is held by a map that runs no task',
      (semaphore) => {
        record(
          soon(rows()).pipe(
            withPermit(semaphore),
            concurrentMap((n) => [n], 1),
          ),
          { hold: true },
        );
        void semaphore.acquire();
      },
    ],
  ])('a line for a permit whose holder %s', (_, program) => {
    expect(reportsOn(() => program(new Semaphore(1))).map(adviceOf)).toEqual([['permitIsKept']]);
  });

  it('a line behind a run that never ends', async () => {
    const mutex = new Semaphore(1);
    const found = await reportsOnAsync(() => [1, 2].map(() => mutex.run(() => new Promise(rx.noop))));
    expect(found.map(adviceOf)).toEqual([['taskDoesNotEnd']]);
  });

  it('a line behind a run that never ends, and a permit that was acquired', async () => {
    const limit = new Semaphore(2);
    const hang = () => limit.run(() => new Promise(rx.noop));
    const found = await reportsOnAsync(() => [limit.acquire(), hang(), hang()]);
    expect(found.map(adviceOf)).toEqual([['permitIsKept']]);
  });

  it('a sink that waits for a generator and a stream to close', async () => {
    const never = () => new Promise<never>(rx.noop);
    const generator = { [Symbol.iterator]: () => ({ next: () => ({ value: 1 }), return: never }) } as any;
    const stream = new ReadableStream({ start: (each) => each.enqueue(1), cancel: never });
    const found = await reportsOnAsync(() => sluice.awaitFirst(sluice.zipped([flow(generator), flow(stream)])));
    expect(found.map(adviceOf)).toEqual([['cleanupDoesNotEnd']]);
  });

  it('an order that waits for a permit', () => {
    const limit = withPermit(new Semaphore(1));
    const query = (ms: number) => rx.timer(ms).pipe(rx.switchMap(() => rows().pipe(limit)));
    expect(reportsOn(() => rx.of(2, 1).pipe(concurrentMapOrdered(query)).subscribe()).map(adviceOf)).toEqual([
      ['permitBehindOrder'],
    ]);
  });
});

describe('the advice for a backlog in', () => {
  const burst = rx.range(0, 20);
  const keyed = (concurrency: number) => concurrentMap(() => rx.NEVER, { key: () => 0, concurrency, prefetch: 1 });

  it.each<[string, () => rx.Observable<unknown>, string[]]>([
    ['a map of one slot', () => burst.pipe(stuck()), ['sourceCannotBeHeld']],
    ['a map of several', () => burst.pipe(stuck(2)), ['sourceCannotBeHeld', 'tooFewSlots']],
    [
      'a map with slots to spare',
      () => burst.pipe(concurrentMap(() => rx.NEVER, { key: (n) => n % 2, concurrency: 3, prefetch: 1 })),
      ['sourceCannotBeHeld'],
    ],
    ['a map that waits for one key', () => burst.pipe(keyed(3)), ['sourceCannotBeHeld']],
    ['a map that also holds a flow', () => rx.merge(rows(), burst).pipe(stuck()), ['holdsDoNotLast']],
    [
      'a map with no bound',
      () => burst.pipe(concurrentMap(() => rx.NEVER, { concurrency: 1, prefetch: Infinity })),
      ['unboundedPrefetch'],
    ],
    [
      'results, while values wait too',
      () => rx.range(0, 4).pipe(concurrentMap(() => rx.interval(1).pipe(rx.take(9)), 1)),
      ['resultsPileUp'],
    ],
    ['a buffer', () => burst.pipe(buffered({ capacity: 1 })), ['sourceCannotBeHeld']],
    ['an unbounded buffer', () => burst.pipe(buffered({ capacity: Infinity })), ['unboundedCapacity']],
    ['a buffer that is exactly full', () => burst.pipe(buffered({ capacity: 19 })), []],
  ])('%s', (_, build, advice) => {
    const found = reportsOn(() => record(build(), { hold: true }), { backlog: 3, after: Infinity });
    expect(found.flatMap(adviceOf)).toEqual(advice);
  });
});
