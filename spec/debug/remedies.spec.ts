// Each remedy that watchStalls can give is provoked, and then followed as it is written.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  buffered,
  Channel,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  safeCollect,
  Semaphore,
  withPermit,
} from 'rxjs-sluice';
import { REMEDIES, type Remedy } from '../../src/debug/remedies';
import { deferred, later, record, settle, sleep, slow, track, upTo } from '../support/helpers';
import { otherCopy } from '../support/otherCopy';
import { announceExit, chainOf, reports, reportsOnAsync, watch } from '../support/stalls';

const COUNT = 30;
const rows = () => flow(upTo(COUNT));
const when = (isFixed: boolean, operator: any): rx.MonoTypeOperatorFunction<any> => (isFixed ? operator : rx.identity);
const neverSettles = () => deferred<never>().promise;

/** Gives every number below COUNT if it is fixed. */
type Program = (isFixed: boolean) => rx.Observable<any> | Promise<number[]>;

async function gathered(source: AsyncIterable<number>) {
  const values: number[] = [];
  for await (const value of source) values.push(value);
  return values;
}

async function sendAll(channel: sluice.SendChannel<number>) {
  for (const value of upTo(COUNT)) await channel.send(value);
}

function filledSubject(isCompleted: boolean) {
  const subject = new rx.Subject<number>();
  rx.concat(rx.timer(1).pipe(rx.mergeMap(rows)), isCompleted ? rx.EMPTY : rx.NEVER).subscribe(subject);
  return subject;
}

function partitioned(join: (project: any) => any, inTask: any) {
  const halves = (shared: rx.Observable<number>) => rx.from(rx.partition(shared, (value) => value % 2 === 0));
  return rows().pipe(rx.connect((shared) => halves(shared).pipe(join((half) => half.pipe(inTask)))));
}

function behindOrder(join: (project: any) => any, inTask: any) {
  const limit = withPermit<number>(new Semaphore(1));
  const half = (start: number) => flow(upTo(COUNT).slice(start, start + COUNT / 2)).pipe(limit, inTask);
  return rx.of(0, COUNT / 2).pipe(join((start) => rx.timer(start ? 1 : 2).pipe(rx.switchMap(() => half(start)))));
}

const sharedPermits =
  (write: (semaphore: Semaphore, value: number) => rx.ObservableInput<number>): Program =>
  (isFixed) => {
    const semaphore = new Semaphore(1);
    const forWriter = isFixed ? new Semaphore(1) : semaphore;
    return rx.of(0).pipe(
      concurrentMap(() => rows().pipe(withPermit(semaphore))),
      concurrentMap((value) => write(forWriter, value), 1),
    );
  };

const batched =
  (beforeSending: () => unknown): Program =>
  (isFixed) => {
    const calls = new Channel<() => void>({ capacity: 1000 });
    const chunker = sluice.chunkedByTimeOrSize<() => void>({ maxSize: 100, maxWait: isFixed ? 5 : undefined });
    calls.pipe(chunker, rx.mergeAll()).subscribe((answer) => answer());
    const call = (value: number) => new Promise((resolve) => calls.trySend(() => resolve(value)));
    return rows().pipe(concurrentMap(async (value) => (await beforeSending(), call(value))));
  };

const pausedByMessage =
  (startsPaused: boolean): Program =>
  (isFixed) =>
    rows().pipe(
      rx.connect((shared) => {
        const paused = shared.pipe(rx.map((value) => value >= (startsPaused ? 0 : 5) && value < 10));
        const held = shared.pipe(when(isFixed, sluice.unheld()));
        return held.pipe(
          sluice.pauseWhen(
            startsPaused
              ? paused.pipe(
                  rx.filter((is) => !is),
                  rx.startWith(true),
                )
              : paused,
          ),
        );
      }),
    );

const unclosed =
  (read: (channel: Channel<number>) => Promise<number[]>): Program =>
  (isFixed) => {
    const channel = new Channel<number>();
    void sendAll(channel).then(() => isFixed && channel.close());
    return read(channel);
  };

const stalls: Partial<Record<Remedy, Record<string, Program>>> = {
  taskDoesNotEnd: {
    'a timeout': (isFixed) => {
      const giveUp = (value: number) => when(isFixed, rx.timeout({ first: 100, with: () => rx.of(value) }));
      return rows().pipe(concurrentMap((value) => (value ? rx.of(value) : rx.NEVER).pipe(giveUp(value)), 1));
    },
  },
  groupHasNoSlot: {
    'groups that replay': (isFixed) =>
      rows().pipe(
        rx.groupBy((value) => value % 3, { connector: () => new rx.ReplaySubject<number>(COUNT) }),
        when(isFixed, sluice.unheld()),
        concurrentMap((group) => group, 1),
      ),
    'wrapped groups': (isFixed) =>
      rows().pipe(
        rx.groupBy((value) => value % 20),
        rx.map((group) => ({ key: group.key, rows: group })),
        concurrentMap((group) => group.rows, { concurrency: isFixed ? Infinity : undefined }),
      ),
    'groups in a closure': (isFixed) =>
      rows().pipe(
        rx.groupBy((value) => value % 3),
        rx.map((group) => () => group),
        concurrentMap((open) => open(), isFixed ? Infinity : 2),
      ),
  },
  taskReadsSubject: {
    'a later value of the source': (isFixed) => {
      const seen = new rx.Subject<number>();
      const untilLast = (value: number) => seen.pipe(rx.ignoreElements(), rx.defaultIfEmpty(value));
      return rows().pipe(rx.tap(seen), concurrentMap(untilLast, isFixed ? Infinity : 2));
    },
  },
  holdsSharedSource: {
    'replies on the same socket': (isFixed) =>
      rows().pipe(
        rx.connect((shared) => {
          const reply = (value: number) => rx.lastValueFrom(shared, { defaultValue: 0 }).then(() => value);
          const answered = rx.lastValueFrom(shared);
          return shared.pipe(
            when(isFixed, sluice.unheld()),
            concurrentMap((value) => (value ? answered.then(() => value) : reply(value)), 2),
          );
        }),
      ),
  },
  laterTaskHoldsSharedSource: {
    'a buffer': (isFixed) => partitioned(concurrentMapOrdered, when(isFixed, buffered({ capacity: Infinity }))),
    'a buffer after a stage': (isFixed) =>
      partitioned(concurrentMapOrdered, rx.pipe(slow(1), when(isFixed, buffered({ capacity: Infinity })))),
    concurrentMap: (isFixed) => partitioned(isFixed ? concurrentMap : concurrentMapOrdered, rx.identity),
  },
  sendsToItself: {
    'a crawler': (isFixed) => {
      const pages = new Channel<number>({ capacity: isFixed ? Infinity : 1 });
      const crawl = async (page: number) => {
        if (page === 0) for (const link of upTo(COUNT).slice(1)) await pages.send(link);
        return page;
      };
      pages.trySend(0);
      return pages.pipe(concurrentMap(crawl, 1), rx.take(COUNT));
    },
  },
  chunkCannotFill: { 'a batch of 100': batched(() => sleep(1)) },
  permitBehindOrder: {
    'a buffer': (isFixed) => behindOrder(concurrentMapOrdered, when(isFixed, buffered({ capacity: Infinity }))),
    concurrentMap: (isFixed) => behindOrder(isFixed ? concurrentMap : concurrentMapOrdered, rx.identity),
  },
  permitCycle: {
    withPermit: sharedPermits((semaphore, value) => rx.of(value).pipe(withPermit(semaphore))),
    run: sharedPermits((semaphore, value) => semaphore.run(() => value)),
    'run after an await': sharedPermits((semaphore, value) => sleep(1).then(() => semaphore.run(() => value))),
  },
  secondPermit: {
    'run inside run': (isFixed) => {
      const mutex = new Semaphore(1);
      return mutex.run(() => (isFixed ? upTo(COUNT) : mutex.run(() => upTo(COUNT))));
    },
  },
  permitIsKept: {
    run: async (isFixed) => {
      const mutex = new Semaphore(1);
      await (isFixed ? mutex.run(rx.noop) : mutex.acquire());
      return mutex.run(() => upTo(COUNT));
    },
  },
  forgottenRelease: {
    'an early return': (isFixed) =>
      rows().pipe(
        rx.tap((value) => {
          const release = sluice.holdSource();
          if (value !== 3 || isFixed) release();
        }),
      ),
  },
  nobodyReads: {
    'an iterator that is left open': (isFixed) => {
      const shared = rx.timer(1).pipe(rx.switchMap(rows), rx.share());
      const iterator = sluice.toAsyncIterable(shared)[Symbol.asyncIterator]();
      void iterator.next().then(() => void (isFixed && iterator.return!()));
      return shared;
    },
  },
  nobodyReceives: {
    'a receiver that starts late': async (isFixed) => {
      const channel = new Channel<number>();
      const received = isFixed ? gathered(channel) : undefined;
      await sendAll(channel);
      channel.close();
      return received ?? gathered(channel);
    },
  },
  nobodyCloses: {
    safeCollect: unclosed(async (channel) => {
      const values: any[] = [];
      await safeCollect(channel.pipe(rx.map(Number), slow(1)), (value) => values.push(value));
      return values;
    }),
    toAsyncIterable: unclosed((channel) => gathered(sluice.toAsyncIterable(channel))),
    'for await': unclosed(gathered),
  },
  pausedByOwnSource: { 'a pause message': pausedByMessage(false), 'a pause from the start': pausedByMessage(true) },
  joinHoldsSharedSource: {
    'uneven branches': (isFixed) =>
      rows().pipe(
        rx.connect((shared) => {
          const halves = rx.partition(shared, (value) => value < COUNT / 2);
          return sluice.zipped(halves.map((half) => half.pipe(when(isFixed, buffered({ capacity: Infinity })))));
        }),
        rx.mergeAll(),
      ),
  },
  joinInputIsSilent: {
    'an input that never completes': (isFixed) =>
      sluice.mergeSorted([rows(), isFixed ? rx.EMPTY : rx.NEVER], (a, b) => a - b),
  },
  batchHasNoSlot: {
    'a loader that calls itself': (isFixed) => {
      const load = sluice.batchCalls(
        async (keys: number[]): Promise<number[]> => (keys[0] < 0 || (await load(-1)), keys),
        { concurrency: isFixed ? undefined : 1 },
      );
      return Promise.all(upTo(COUNT).map((key) => load(key)));
    },
  },
  groupInSink: {
    safeCollect: async (isFixed) => {
      const values: number[] = [];
      const groups = rows().pipe(rx.groupBy((value) => value % 3));
      const add = (value: number) => values.push(value);
      await (isFixed
        ? safeCollect(groups.pipe(concurrentMap((group) => group)), add)
        : safeCollect(groups, (group) => group.forEach(add)));
      return values;
    },
  },
  keyIsStuck: {
    'one key of three hangs': (isFixed) => {
      const task = (value: number) => (value === 1 ? rx.NEVER : later(1, value));
      const timeout = (value: number) => when(isFixed, rx.timeout({ first: 100, with: () => [value] }));
      return rows().pipe(
        concurrentMap((value) => task(value).pipe(timeout(value)), { key: (value) => value % 3, prefetch: 4 }),
      );
    },
    'one key hangs in an ordered map': (isFixed) => {
      const task = (value: number) =>
        (value === 1 ? rx.NEVER : later(1, value)).pipe(when(isFixed, rx.timeout({ first: 100, with: () => [value] })));
      return rows().pipe(concurrentMapOrdered(task, { key: (value) => value % 3, concurrency: 3, readAhead: 3 }));
    },
    'a task awaits a job of its own key': (isFixed) => {
      const jobs = new rx.Subject<{ value: number; done?: () => void }>();
      const queue = (value: number) => new Promise<void>((done) => jobs.next({ value, done }));
      const task = async ({ value, done = () => {} }) => {
        const next = value + 1 < COUNT ? queue(value + 1) : undefined;
        if (!isFixed) await next;
        done();
        return value;
      };
      return jobs.pipe(
        rx.startWith({ value: 0 }),
        concurrentMap(async (job) => (await sleep(1), task(job)), { key: () => 'doc' }),
        rx.take(COUNT),
      );
    },
  },
  finishOnWaitsForTask: {
    'a task that hangs': (isFixed) =>
      rx.concat(rows(), [COUNT], rx.NEVER).pipe(
        concurrentMap((value) => (value < COUNT ? [value] : rx.NEVER), { finishOn: rx.timer(10) }),
        when(isFixed, sluice.takeUntilCancelled(rx.timer(1000))),
      ),
  },
  finishOnAfterSplit: {
    'an open window': (isFixed) =>
      rx.concat(rows(), rx.NEVER).pipe(
        when(isFixed, sluice.takeUntilCancelled(rx.timer(10))),
        rx.windowCount(7),
        concurrentMap((window) => window, { finishOn: isFixed ? undefined : rx.timer(10) }),
      ),
  },
  sourceDoesNotEnd: {
    safeCollect: async (isFixed) => {
      const values: number[] = [];
      await safeCollect(filledSubject(isFixed), (value) => values.push(value));
      return values;
    },
    'a loop over a map': (isFixed) => gathered(sluice.toAsyncIterable(filledSubject(isFixed).pipe(slow(1)))),
  },
  streamDoesNotClose: {
    'a tee': async (isFixed) => {
      const numbers = upTo(COUNT).values();
      const pull = (controller, step = numbers.next()) =>
        step.done ? controller.close() : controller.enqueue(step.value);
      const [peeked, whole] = new ReadableStream<number>({ pull }).tee();
      const first = sluice.awaitFirst(flow(peeked));
      if (!isFixed) await first;
      const all = await gathered(sluice.toAsyncIterable(flow(whole)));
      return first.then(() => all);
    },
  },
  cleanupDoesNotEnd: {
    'a finally block': (isFixed) => {
      const endless = flow(async function* () {
        try {
          yield* upTo(2 * COUNT);
        } finally {
          await (isFixed ? Promise.race([neverSettles(), sleep(100)]) : neverSettles());
        }
      });
      return gathered(sluice.toAsyncIterable(endless.pipe(rx.take(COUNT))));
    },
  },
};

const oldLimiters = upTo(2).map(() => new sluice.RateLimiter({ limit: 2, per: 10 }));
const burst = () => rx.from(upTo(COUNT));
const backlogs: Partial<Record<Remedy, Record<string, Program>>> = {
  unboundedCapacity: { buffered: (isFixed) => rows().pipe(buffered({ capacity: isFixed ? 5 : Infinity }), slow(1)) },
  unboundedPrefetch: {
    'one key': (isFixed) =>
      rows().pipe(
        concurrentMap((n) => later(1, n), { key: () => 0, concurrency: Infinity, prefetch: isFixed ? 5 : Infinity }),
      ),
  },
  unboundedConcurrency: {
    concurrentMap: (isFixed) =>
      rows().pipe(
        concurrentMap((n) => later(1, n), isFixed ? 4 : Infinity),
        slow(1),
      ),
    concurrentMapOrdered: (isFixed) =>
      rows().pipe(
        concurrentMapOrdered(async (n) => n, isFixed ? 4 : Infinity),
        slow(1),
      ),
  },
  expandKeepsGrowing: {
    'pages that link back': (isFixed) => {
      const seen = new Set([0]);
      const isNew = (page: number) => !isFixed || seen.size < seen.add(page).size;
      const expand = (page: number) => [(page + 1) % COUNT, 0].filter(isNew);
      return rx.of(0).pipe(
        concurrentMap((page) => later(1, page), { concurrency: 1, expand }),
        rx.take(4 * COUNT),
      );
    },
  },
  callsPileUp: {
    'a semaphore': (isFixed) => {
      const semaphore = new Semaphore(2);
      const call = (value: number) => semaphore.run(() => sleep(1).then(() => value));
      return rows().pipe(isFixed ? concurrentMap(call, 4) : rx.mergeMap(call));
    },
    'a rate limiter that is older than the watcher': (isFixed) => {
      const call = (value: number) => rx.of(value).pipe(withPermit(oldLimiters[Number(isFixed)]));
      return rows().pipe(isFixed ? concurrentMap(call, 4) : rx.mergeMap(call));
    },
  },
  sendsAreNotAwaited: {
    callbackFlow: (isFixed) =>
      sluice
        .callbackFlow<number>(
          async ({ send, close }) => {
            for (const value of upTo(COUNT)) await (isFixed ? send(value) : void send(value));
            close();
          },
          { capacity: 2 },
        )
        .pipe(slow(1)),
  },
  resultsPileUp: {
    'a flow': (isFixed) => rx.of(0).pipe(concurrentMap(isFixed ? rows : burst), slow(1)),
    concurrentMap: (isFixed) =>
      rx
        .of(rx.timer(5).pipe(rx.ignoreElements()), burst())
        .pipe((isFixed ? concurrentMap : concurrentMapOrdered)(rx.identity)),
  },
  holdsDoNotLast: {
    'stock expand': (isFixed) => {
      const after = (page: number) => (page + 1 < COUNT ? [page + 1] : []);
      const crawl = isFixed
        ? concurrentMap((page: number) => [page], { expand: after })
        : rx.expand((page: number) => flow(after(page)));
      return flow([0]).pipe(crawl, slow(1));
    },
    'take with repeat': (isFixed) => {
      const channel = sluice.toChannel(burst(), { capacity: COUNT });
      const pairs = isFixed
        ? sluice.chunkedByTimeOrSize({ maxSize: 2 })
        : rx.pipe(rx.take(2), rx.bufferCount(2), rx.repeat(COUNT / 2));
      return channel.pipe(pairs, slow(1), rx.mergeAll<any>());
    },
  },
  sourceCannotBeHeld: {
    flow: (isFixed) => (isFixed ? rows() : burst()).pipe(slow(1)),
    channelOver: (isFixed) =>
      new rx.Observable((subscriber) => {
        const subject = new rx.Subject<number>();
        subject.pipe(slow(1)).subscribe(subscriber);
        if (isFixed) void sendAll(sluice.channelOver(subject)).then(() => subject.complete());
        else burst().subscribe(subject);
      }),
  },
  tooFewSlots: {
    'a delay': (isFixed) =>
      rx.interval(1).pipe(
        rx.take(COUNT),
        concurrentMap((n) => later(100, n), isFixed ? 100 : 2),
      ),
  },
  holdsNothing: {
    'a hold after an await': (isFixed) => {
      const holdLate = () => void Promise.resolve().then(() => setTimeout(sluice.holdSource(), 10));
      return rows().pipe(rx.tap(isFixed ? () => setTimeout(sluice.holdSource(), 10) : holdLate));
    },
  },
};

/** Runs a program for a minute, and then as if Node were about to exit. */
async function outcomeOf(program: Program, isFixed: boolean, backlog?: number) {
  let outcome!: ReturnType<typeof track>;
  await reportsOnAsync(
    () => {
      const result = program(isFixed);
      outcome = track('then' in result ? result : rx.lastValueFrom(result.pipe(rx.toArray())));
    },
    { backlog },
  );
  await settle();
  announceExit();
  const remedies = reports.map(({ message }) =>
    Object.keys(REMEDIES).filter((name) => message.includes(REMEDIES[name])),
  );
  return { remedies, values: outcome.value?.toSorted((a, b) => a - b) };
}

describe.each([
  ['stall', stalls, undefined],
  ['backlog', backlogs, 10],
] as const)('a %s', (_, programsByRemedy, backlog) => {
  describe.each(Object.entries(programsByRemedy))('with the remedy %s', (remedy, programs) => {
    it.each(Object.entries(programs))('is reported: %s', async (_, program) => {
      const expected = remedy === 'tooFewSlots' ? ['sourceCannotBeHeld', remedy] : [remedy];
      expect((await outcomeOf(program, false, backlog)).remedies).toEqual([expected]);
    });

    it.each(Object.entries(programs))('is gone once that is followed: %s', async (_, program) => {
      expect(await outcomeOf(program, true, backlog)).toEqual({ remedies: [], values: upTo(COUNT) });
    });
  });
});

it('a hold from another copy is explained by that copy, whose remedy works', async () => {
  const onReport = jest.fn();
  const program: Program = (isFixed) =>
    rx.from(upTo(COUNT)).pipe(
      buffered(),
      rx.tap(() => setTimeout(otherCopy.holdSource(), isFixed ? 1 : 1e6)),
    );
  jest.useFakeTimers();
  const stop = otherCopy.watchStalls({ onReport });
  expect((await outcomeOf(program, false)).remedies).toEqual([['heldByAnotherCopy']]);
  expect(onReport.mock.calls).toMatchObject([[{ message: expect.stringContaining(REMEDIES.forgottenRelease) }]]);
  stop();
  expect(await outcomeOf(program, true)).toEqual({ remedies: [], values: upTo(COUNT) });
});

it('every remedy is among these', () => {
  expect([...Object.keys({ ...stalls, ...backlogs }), 'heldByAnotherCopy'].sort()).toEqual(
    Object.keys(REMEDIES).sort(),
  );
});

describe('a report names', () => {
  it.each<[string, Program, string[]]>([
    ['the chunker', stalls.chunkCannotFill!['a batch of 100'], ['chunkedByTimeOrSize: 16 values in an open chunk']],
    ['the cycle', stalls.permitCycle!['run after an await'], ['run: waiting', 'Semaphore: 0 of 1 permit free']],
    ['the sink of an open channel', stalls.nobodyCloses!.toAsyncIterable, ['toAsyncIterable: waiting for a value']],
    ['a sink that is closing', stalls.streamDoesNotClose!['a tee'], ['awaitFirst: waiting for its input to close']],
  ])('%s', async (_, program, lines) => {
    await outcomeOf(program, false);
    expect(chainOf(reports[0])).toEqual(expect.arrayContaining(lines));
  });

  it('the busy key and the prefetch', async () => {
    await outcomeOf(stalls.keyIsStuck!['one key of three hangs'], false);
    expect(reports[0].message).toContain('\nThe key 1 is busy, and prefetch is 4.\n');
  });

  it('a map that is finishing', async () => {
    await outcomeOf(stalls.finishOnWaitsForTask!['a task that hangs'], false);
    expect(chainOf(reports[0])).toEqual(['concurrentMap: 1 of 16 tasks running, finishing']);
  });

  it('no chunker that only gathers the results of the stalled map', async () => {
    const hangsLater = concurrentMap((value: number) => (value < 5 ? rx.of(value) : rx.NEVER), 1);
    const { remedies } = await outcomeOf(
      () => rows().pipe(hangsLater, sluice.chunkedByTimeOrSize({ maxSize: 99 })),
      false,
    );
    expect(remedies).toEqual([['taskDoesNotEnd']]);
  });
});

it.each<[string, () => AsyncIterable<number>]>([
  ['a pipeline', () => sluice.toAsyncIterable(rows().pipe(rx.take(4)))],
  ['a channel', () => sluice.toChannel(rows().pipe(rx.take(4)), { capacity: 1 })],
])('a loop over %s that waits for a rate limiter is no stall', async (_, source) => {
  const read: number[] = [];
  const found = await reportsOnAsync(async () => {
    const limiter = new sluice.RateLimiter({ limit: 1, per: 15_000 });
    for await (const value of source()) read.push(await limiter.run(() => value));
  });
  expect([found, read]).toEqual([[], upTo(4)]);
});

it('an open channel that only a subscriber reads is not reported at exit', () => {
  watch();
  record(new Channel().pipe(slow(1)));
  announceExit();
  expect(reports).toEqual([]);
});
