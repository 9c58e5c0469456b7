import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { expectNoFall, measure, openIn } from '../../support/figures';
import { settle, track, upTo } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';
import { after, wait } from './virtual';

const LENGTH = 30;

/** `call` marks a user's callback, `work` takes a while to give its value back, and `n` is 1 to 4. */
type Stage = (tools: { call: <T>(value: T) => T; work: (value) => any; n: number }) => rx.OperatorFunction<any, any>;

// These keep every value, in order.
const exact: Record<string, Stage> = {
  map: ({ call }) => rx.map(call),
  share: () => rx.share(),
  bufferCount: ({ n }) => rx.pipe(rx.bufferCount(n), rx.mergeAll()),
  concatMap: ({ call, work }) => rx.concatMap((value) => work(call(value))),
  chunk: ({ call, n }) => rx.pipe(sluice.chunkedByTimeOrSize({ maxWeight: n, weigh: () => call(1) }), rx.mergeAll()),
  ordered: ({ call, work, n }) =>
    sluice.concurrentMapOrdered((value) => work(call(value)), { concurrency: n, readAhead: n - 1 }),
  // A window that waits for a slot is only whole if its source can be held at every value, hence the buffer.
  windows: ({ n }) =>
    rx.pipe(
      sluice.buffered({ capacity: 0 }),
      rx.windowCount(n),
      sluice.concurrentMapOrdered((window) => window.pipe(rx.toArray()), 1),
      sluice.concurrentMapOrdered((values) => sluice.flow(values), n),
    ),
  buffered: ({ n }) => sluice.buffered({ capacity: n - 1 }),
  channel:
    ({ n }) =>
    (source) =>
      new rx.Observable((subscriber) => {
        const channel = new sluice.Channel({ capacity: n - 1 });
        channel.consume().subscribe(subscriber);
        source
          .pipe(sluice.sendTo(channel))
          .subscribe({ error: (error) => channel.close(error), complete: () => channel.close() });
      }),
  permit: () => sluice.withPermit(new sluice.Semaphore(1)),
  limited: ({ call, work, n }) => {
    const limit = sluice.withPermit(new sluice.Semaphore(n));
    return sluice.concurrentMapOrdered((value) => limit(rx.defer(() => work(call(value)))), 3);
  },
};
// These keep every value.
const shuffling: Record<string, Stage> = {
  unordered: ({ call, work, n }) => sluice.concurrentMap((value) => work(call(value)), n),
  groups: ({ n }) =>
    rx.pipe(
      rx.groupBy((value) => value % n),
      sluice.concurrentMap((group) => group, n),
    ),
};
const lossy: Record<string, Stage> = {
  conflate: () => sluice.conflate(),
  latest: ({ call, work }) => sluice.mapLatest((value) => work(call(value))),
  dropping: ({ n }) => sluice.buffered({ capacity: n, overflow: 'dropLatest' }),
  take: ({ n }) => rx.take(5 * n),
};
const timed: Record<string, Stage> = {
  timedChunk: ({ n }) => rx.pipe(sluice.chunkedByTimeOrSize({ maxSize: 3, maxWait: n }), rx.mergeAll()),
  sliced: () => sluice.timeSliced(0),
};
const promised: Record<string, Stage> = {
  iterable: () => (source) => sluice.flow(sluice.toAsyncIterable(source)),
};
const all = { ...exact, ...shuffling, ...lossy, ...timed, ...promised };

const casesWith = (extra: object) =>
  fc.record({
    stages: listOf(
      fc.record({
        name: fc.constantFrom(...Object.keys({ ...exact, ...shuffling, ...lossy, ...extra })),
        n: fc.integer({ min: 1, max: 4 }),
      }),
      5,
    ),
    waits: fc.array(wait, { minLength: 1, maxLength: 7 }),
    // What happens, and in which of the user's callbacks, counted over the whole pipeline.
    upset: fc.constantFrom('nothing', 'throw', 'abort', 'abort later'),
    at: fc.nat(80),
  });

function start({ stages, waits, upset, at }, delay: (ms: number, value) => any) {
  const controller = new AbortController();
  const state = {
    calls: 0,
    callsAfterAbort: 0,
    pullsAfterEnd: 0,
    opened: 0,
    closed: 0,
    threw: false,
    abortedInTime: false,
  };
  const seen: number[] = [];
  let turn = 0;
  let ended = false;

  const abort = () => {
    state.abortedInTime = !ended;
    controller.abort('aborted');
  };
  const call = <T>(value: T) => {
    if (controller.signal.aborted) state.callsAfterAbort++;
    if (state.calls++ === at) {
      if (upset === 'abort') abort();
      if (upset === 'abort later') rx.from(delay(2, 0)).subscribe(abort);
      if ((state.threw = upset === 'throw')) throw 'thrown';
    }
    return value;
  };
  const work = (value) => delay(waits[turn++ % waits.length], value);

  const source = sluice.flow(function* () {
    state.opened++;
    try {
      for (let value = 0; value < LENGTH; value++) {
        if (ended || controller.signal.aborted) state.pullsAfterEnd++;
        yield call(value);
      }
    } finally {
      state.closed++;
    }
  });
  const output = stages.reduce((stream, { name, n }) => stream.pipe(all[name]({ call, work, n })), source);
  const collecting = sluice.safeCollect(
    output.pipe(rx.finalize(() => (ended = true))),
    (value: number) => work(seen.push(call(value))),
    { signal: controller.signal },
  );
  return { state, seen, outcome: track(collecting) };
}

function verify({ stages }, { state, seen, outcome }: ReturnType<typeof start>) {
  const uses = (group: object) => stages.some(({ name }) => name in group);
  expect(state).toMatchObject({ callsAfterAbort: 0, pullsAfterEnd: 0, closed: state.opened });
  expect(outcome.status).not.toBe('pending');
  if (state.abortedInTime) expect(outcome.value).toBe('aborted');
  if (state.threw && !uses(lossy)) expect(outcome.value).toBe('thrown');
  if (!state.threw) expect([undefined, 'aborted']).toContain(outcome.value);

  const inOrder = seen.toSorted((a, b) => a - b);
  expect(uses(shuffling) ? inOrder : seen).toEqual([...new Set(inOrder)]);
  if (outcome.status === 'resolved' && !uses(lossy)) expect(inOrder).toEqual(upTo(LENGTH));
}

it('random pipelines in virtual time end, lose nothing, and stop dead when cancelled', () =>
  holdsFor(casesWith(timed), 1500, async (given) => {
    let started;
    run(() => void (started = start(given, after)));
    await settle();
    verify(given, started);
  }));

it('so do those whose work is done by promises', () =>
  holdsFor(casesWith(promised), 1000, async (given) => {
    const afterMicrotasks = async (count: number, value) => {
      while (count--) await Promise.resolve();
      return value;
    };
    const started = start(given, (count, value) => (count ? afterMicrotasks(count, value) : rx.of(value)));
    await settle();
    verify(given, started);
  }));

it('measuring changes no value and no frame, its counters never fall, and nothing stays open', () =>
  holdsFor(casesWith(timed), 300, async (given) => {
    async function timelineOf(sample: () => void) {
      const timeline: unknown[] = [];
      let started;
      const logged = (ms: number, value) => (
        timeline.push([rx.asyncScheduler.now(), value]),
        sample(),
        after(ms, value)
      );
      run(() => void (started = start(given, logged)));
      await settle();
      return [timeline, started.seen, started.state, started.outcome];
    }
    const unmeasured = await timelineOf(rx.noop);
    const { read, stop } = measure();
    let rows = read();
    expect(await timelineOf(() => expectNoFall(rows, (rows = read())))).toEqual(unmeasured);
    stop();
    expect(openIn(read())).toEqual([]);
  }));
