// Programs that await give the same order, at the same times, under `runAsync` as under fake timers.
import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { FlowTestScheduler } from 'rxjs-sluice/testing';
import { upTo } from '../../support/helpers';
import { wait } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';

type Work = (value: number) => Promise<number>;
type Step = (work: Work, n: number) => rx.OperatorFunction<number, number>;

const steps: Record<string, Step> = {
  promises: (work, n) => sluice.concurrentMap(work, n),
  ordered: (work, n) => sluice.concurrentMapOrdered(work, n),
  latest: (work) => sluice.mapLatest(work),
  generator: (work) => (source) =>
    sluice.flow(async function* () {
      for await (const value of sluice.toAsyncIterable(source)) yield await work(value);
    }),
  channel: (work, n) => (source) =>
    sluice.channelFlow(({ send }) => sluice.safeCollect(source, async (value) => send(await work(value))), {
      capacity: n - 1,
    }),
  limiter: (work, n, limiter = new sluice.RateLimiter({ limit: n, per: 4 })) =>
    sluice.concurrentMap((value) => limiter.run(() => work(value)), 3),
  semaphore: (work, n, semaphore = new sluice.Semaphore(n)) =>
    sluice.concurrentMap((value) => semaphore.run(() => work(value)), 4),
  chunks: (_, n) => rx.pipe(sluice.chunkedByTimeOrSize({ maxSize: 3, maxWait: n }), rx.mergeAll()),
  calls: (work, n, load = sluice.batchCalls((keys: number[]) => Promise.all(keys.map(work)), { maxWait: n })) =>
    sluice.concurrentMap((value) => load(value), 4),
};

const programs = fc.record({
  chosen: listOf(fc.record({ name: fc.constantFrom(...Object.keys(steps)), n: fc.integer({ min: 1, max: 3 }) }), 4),
  waits: fc.array(fc.record({ ms: fc.nat(5), microtasks: fc.nat(3) }), { minLength: 1, maxLength: 7 }),
});

async function logOf({ chosen, waits }) {
  const start = rx.asyncScheduler.now();
  const log: string[] = [];
  let turn = 0;
  const workOf = (place: number) => async (value: number) => {
    const { ms, microtasks } = waits[turn++ % waits.length];
    if (ms) await wait(ms);
    for (const step of upTo(microtasks)) await Promise.resolve(step);
    log.push(`${value} at ${place}, ${rx.asyncScheduler.now() - start} ms`);
    return value;
  };
  const output = chosen.reduce(
    (source, { name, n }, place) => source.pipe(steps[name](workOf(place), n)),
    sluice.flow(upTo(8)),
  );
  await sluice.safeCollect(output, workOf(-1));
  return log;
}

it('runAsync agrees with fake timers', () =>
  holdsFor(programs, 150, async (program) => {
    jest.useFakeTimers();
    const faked = logOf(program);
    await jest.runAllTimersAsync();
    jest.useRealTimers();
    expect(await new FlowTestScheduler(rx.noop).runAsync(() => logOf(program))).toEqual(await faked);
  }));
