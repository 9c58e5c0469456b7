/*
 * The truth about a bottleneck is an experiment. A seeded pipeline runs in virtual time, and then again with each stage a
 * fifth faster in turn. An answer is right if its stage gains at least half as much as the best.
 */
import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { settle, upTo } from '../support/helpers';

const COUNT = 400;

/** What one stage is built from. `work(n)` takes as long as this stage needs for `n` values. */
interface Parts {
  work: <T>(values: number, result: T) => rx.Observable<T>;
  /** The mean time for one value. */
  ms: number;
  n: number;
  scheduler: rx.SchedulerLike;
}
type Step = rx.MonoTypeOperatorFunction<number>;

const sources: Record<string, (parts: Parts) => rx.Observable<number>> = {
  'an array': () => sluice.flow(upTo(COUNT)),
  'a generator that waits': ({ work }) =>
    sluice.flow(async function* () {
      for (const value of upTo(COUNT)) yield await rx.firstValueFrom(work(1, value));
    }),
  'a Subject': (parts) => sender(parts, rx.identity),
  "a channel's sender": (parts) =>
    rx.defer(() => {
      const channel = new sluice.Channel<number>({ capacity: parts.n });
      // It stands for a loop with `await send`, whose own work has no row.
      const send = (value) => new rx.Observable<never>((sent) => offer(channel, value, () => sent.complete()));
      const sending = sender(parts, rx.concatMap(send)).pipe(rx.finalize(() => channel.close()));
      return rx.merge(channel, sending);
    }),
};

const offer = (channel, value, then) => channel[Symbol.for('rxjs-sluice.channel')].offer(value, then, rx.noop);

/** Makes each value after the one before it has been passed on. */
const sender = ({ work }: Parts, passOn: Step) =>
  rx.range(COUNT).pipe(rx.concatMap((value) => work(1, value).pipe(passOn)));

/** Each takes `ms` for a value when it is kept busy. */
const stages: Record<string, (parts: Parts) => Step> = {
  'a map': ({ work, n }) => sluice.concurrentMap((value) => work(n, value), n),
  'an ordered map': ({ work, n }) => sluice.concurrentMapOrdered((value) => work(n, value), n),
  'a map with keys': ({ work, n }) =>
    sluice.concurrentMap((value) => work(n, value), { key: (value) => value % n, prefetch: 4 * n }),
  'a rate': ({ ms, n, scheduler }) => sluice.rateLimited({ limit: n, per: ms * n, scheduler }),
  'a semaphore in a task': ({ work, n }) => {
    const permit = sluice.withPermit<number>(new sluice.Semaphore(n));
    return sluice.concurrentMap((value) => work(n, value).pipe(permit), n + 3);
  },
  'a rate in a task': ({ ms, n, scheduler }) => {
    const permit = sluice.withPermit<number>(new sluice.RateLimiter({ limit: n, per: ms * n, scheduler }));
    return sluice.concurrentMap((value) => rx.of(value).pipe(permit), 4);
  },
  'a map of chunks': ({ work, n }) =>
    rx.pipe(
      sluice.chunkedByTimeOrSize<number>({ maxSize: n + 1 }),
      sluice.concurrentMap((chunk) => work(chunk.length, chunk), 1),
      rx.mergeAll(),
    ),
};

const joints: Record<string, () => Step> = {
  nothing: () => rx.identity,
  share: () => rx.share(),
  'a buffer': () => sluice.buffered({ capacity: 8 }),
  'a channel': () => (source) => sluice.toChannel(source, { capacity: 4 }),
};

const nameIn = (table: object) => fc.constantFrom(...Object.keys(table));
const speed = { ms: fc.integer({ min: 100, max: 300 }), n: fc.integer({ min: 1, max: 4 }) };

/** The stages of one pipeline are within 3× of each other. */
export const pipelines = fc.noBias(
  fc.record({
    source: fc.record({ kind: nameIn(sources), ...speed }),
    stages: fc.array(fc.record({ kind: nameIn(stages), joint: nameIn(joints), ...speed }), {
      minLength: 1,
      maxLength: 4,
    }),
    sinkMs: fc.option(speed.ms, { freq: 2 }),
    isUneven: fc.boolean(),
  }),
);
export type Pipeline = typeof pipelines extends fc.Arbitrary<infer P> ? P : never;

/** The time for a value at each position: the source, the stages, and the sink. It is 0 where there is no work. */
export const timesOf = ({ source, stages, sinkMs }: Pipeline) => [
  source.kind === 'an array' ? 0 : source.ms,
  ...stages.map(({ ms }) => ms),
  sinkMs ?? 0,
];

/** Seeded log-normal factors whose mean is 1, and whose σ is 0.8. */
function factors(seed: number) {
  let state = 7919 * (seed + 1);
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  return () => Math.exp(0.8 * Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) - 0.32);
}

/** Makes each call of an export seem to come from a file that is named after its position. */
function madeAt<R>(position: number, make: () => R) {
  const original = Reflect.get(Error, 'prepareStackTrace');
  Error.prepareStackTrace = () => `Error\n    at library.js:1:1\n    at position${position}:1:1`;
  try {
    return make();
  } finally {
    Error.prepareStackTrace = original;
  }
}

export const positionOf = ({ location }: sluice.StageFigures) => Number(/^position(\d+)/.exec(location!)![1]);

/** Runs the pipeline to its end, with the stage at `faster` a fifth faster, and returns how long it took. */
async function timeOf(pipeline: Pipeline, scheduler: rx.VirtualTimeScheduler, faster?: number) {
  const times = timesOf(pipeline);
  const partsAt = (position: number, n: number): Parts => {
    const [ms, factor] = [times[position] * (position === faster ? 0.8 : 1), factors(position)];
    const work = <T>(values: number, result: T) =>
      rx.timer(Math.ceil(ms * values * (pipeline.isUneven ? factor() : 1)), scheduler).pipe(rx.map(() => result));
    return { work, ms: Math.round(ms), n, scheduler };
  };
  let stream = madeAt(0, () => {
    const source = sources[pipeline.source.kind](partsAt(0, pipeline.source.n));
    return new rx.Observable<number>((subscriber) => madeAt(0, () => source.subscribe(subscriber)));
  });
  pipeline.stages.forEach(({ kind, joint, n }, index) => {
    stream = madeAt(index + 1, () => stream.pipe(stages[kind](partsAt(index + 1, n)), joints[joint]()));
  });
  let [handled, end] = [0, NaN];
  const { work } = partsAt(times.length - 1, 1);
  const note = () => (++handled === COUNT ? (end = scheduler.now()) : 0);
  const action = (value: number) => (pipeline.sinkMs ? work(1, value) : rx.of(value)).pipe(rx.tap(note));
  void madeAt(times.length - 1, () => sluice.safeCollect(stream, action));
  await settle();
  while (scheduler.actions.length > 0) {
    scheduler.maxFrames = scheduler.actions[0]['delay'];
    scheduler.flush();
    // A generator's value takes a few microtasks to arrive.
    for (let turn = 0; turn < (pipeline.source.kind.includes('generator') ? 12 : 0); turn++) await Promise.resolve();
  }
  return end;
}

/** What each position gains, and what `measureStages` saw of the pipeline as it is. */
export async function experimentOn(pipeline: Pipeline) {
  const scheduler = new rx.VirtualTimeScheduler();
  const stages = sluice.measureStages({ scheduler });
  const time = await timeOf(pipeline, scheduler);
  stages.stop();
  const gains: number[] = [];
  for (const [position, ms] of timesOf(pipeline).entries()) {
    gains.push(ms ? time / (await timeOf(pipeline, new rx.VirtualTimeScheduler(), position)) - 1 : 0);
  }
  const best = Math.max(...gains);
  return { stages, time, gains, best, isRight: (position: number) => gains[position] >= best / 2 };
}
