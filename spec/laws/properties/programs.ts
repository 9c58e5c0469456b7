/*
 * Random programs of several pipelines, which can be built with stock operators or with the pack's.
 * Every step passes each number on exactly once, so what comes out does not depend on timing.
 */
import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { listOf } from './settings';
import { after, wait } from './virtual';

export const stock = {
  concat: (project): any => rx.concatMap(project),
  merge: (project, concurrency?: number): any => rx.mergeMap(project, concurrency),
  latest: (project): any => rx.switchMap(project),
  chunk: (size: number): any => rx.bufferCount(size),
};
export const pack: typeof stock = {
  concat: (project) => sluice.concurrentMapOrdered(project, 1),
  merge: (project, concurrency) => sluice.concurrentMap(project, { concurrency }),
  latest: (project) => sluice.mapLatest(project),
  chunk: (maxSize) => sluice.chunkedByTimeOrSize({ maxSize }),
};

interface Tools {
  kit: typeof stock;
  /** 1 to 4. */
  n: number;
  work: (value: number) => rx.Observable<number>;
  /** Has another pipeline do the work, by a request and a reply on the bus. */
  ask: (value: number) => rx.Observable<number>;
}
type Step = (tools: Tools) => rx.OperatorFunction<any, any>;

/** One of the pack's stages each, so that no stage has any of its own pipe to hold. */
export const singleSteps: Record<string, Step> = {
  concat: ({ kit, work }) => kit.concat(work),
  merge: ({ kit, work, n }) => kit.merge(work, n),
  chunk: ({ kit, n }) => rx.pipe(kit.chunk(n), rx.mergeAll()),
  request: ({ kit, ask }) => kit.concat(ask),
};
export const compoundSteps: Record<string, Step> = {
  groups: ({ kit, work, n }) =>
    rx.pipe(
      rx.groupBy((value: number) => value % n),
      kit.merge((group) => group.pipe(kit.concat(work))),
    ),
  nested: ({ kit, work, n }) =>
    kit.merge(
      (value) =>
        new rx.BehaviorSubject([-1, -1, value]).pipe(
          rx.mergeAll(),
          kit.concat(work),
          rx.first((each) => each !== -1),
        ),
      n,
    ),
  requests: ({ kit, ask, n }) => kit.merge(ask, n),
};
export const windowSteps: Record<string, Step> = {
  windows: ({ kit, work, n }) =>
    rx.pipe(
      rx.windowCount(n),
      kit.merge((part) => part.pipe(kit.concat(work)), Infinity),
    ),
};
const steps = { ...singleSteps, ...compoundSteps, ...windowSteps };

export const stepsFrom = (choices: object, maxLength: number) =>
  fc.array(fc.record({ name: fc.constantFrom(...Object.keys(choices)), n: fc.integer({ min: 1, max: 4 }), ms: wait }), {
    minLength: 1,
    maxLength,
  });
export const joints = fc.constantFrom('share', 'shareReplay', 'subject', 'replay', 'bus', 'socket');

/** The parts of one program, which share a bus and the pipeline that answers requests on it. */
export function workshop(kit: typeof stock, answerMs: number, busIsQueued = false) {
  const bus = new rx.Subject<any>();
  const messages = busIsQueued ? bus.pipe(rx.observeOn(rx.queueScheduler)) : bus;
  const about = (topic: unknown) => messages.pipe(rx.filter((message) => message.topic === topic));
  about('request')
    .pipe(kit.concat(({ replyTo, value }) => after(answerMs + 1, { topic: replyTo, value })))
    .subscribe((reply) => bus.next(reply));

  const ask = (value: number) =>
    new rx.Observable<number>((subscriber) => {
      about(subscriber)
        .pipe(
          rx.first(),
          rx.map((reply) => reply.value),
        )
        .subscribe(subscriber);
      bus.next({ topic: 'request', replyTo: subscriber, value });
    });

  return {
    through: (source: rx.Observable<number>, chosen) =>
      chosen.reduce(
        (stream, { name, n, ms }) => stream.pipe(steps[name]({ kit, n, ask, work: (value) => after(ms, value) })),
        source,
      ) as rx.Observable<number>,

    /** Publishes a pipeline. Its `output` is to be subscribed once, and its `feed` by any number of others. */
    join: (source: rx.Observable<number>, joint: string): Record<'output' | 'feed', rx.Observable<number>> => {
      if (joint === 'share' || joint === 'shareReplay') {
        const shared = source.pipe(joint === 'share' ? rx.share() : rx.shareReplay(1));
        return { output: shared, feed: shared };
      }
      if (joint === 'bus') {
        const topic = {};
        return {
          output: source.pipe(
            rx.materialize(),
            rx.tap((note) => bus.next({ topic, note })),
            rx.dematerialize(),
          ),
          feed: about(topic).pipe(
            rx.map(({ note }) => note),
            rx.dematerialize(),
          ) as rx.Observable<number>,
        };
      }
      const subject = joint === 'replay' ? new rx.ReplaySubject<number>(Infinity) : new rx.Subject<number>();
      const socket = sluice.callbackFlow<number>(({ trySend, close }) =>
        subject.subscribe({ next: trySend, complete: close }),
      );
      return { output: source.pipe(rx.tap(subject)), feed: joint === 'socket' ? socket.pipe(rx.share()) : subject };
    },
  };
}

export const programsOf = (steps: fc.Arbitrary<unknown>) =>
  fc.record({
    gaps: listOf(wait, 25),
    answerMs: wait,
    busIsQueued: fc.boolean(),
    pipelines: fc.array(
      fc.record({
        // Which earlier pipeline it listens to. The first reads the source.
        parent: fc.nat(),
        steps,
        joint: joints,
        listener: fc.constantFrom('none', 'none', 'stuck', 'slow', 'latest'),
      }),
      { minLength: 2, maxLength: 5 },
    ),
  });

/** Subscribes the pipelines of a program. It returns a log for each subscriber, which fills as time passes. */
export function startPipelines({ gaps, answerMs, busIsQueued, pipelines }, kit: typeof stock) {
  const logs: { values: { value: number; at: number }[]; completedAt?: number }[] = [];
  const now = () => rx.asyncScheduler.now();
  const watch = (output: rx.Observable<number>) => {
    const log: (typeof logs)[number] = { values: [] };
    logs.push(log);
    output.subscribe({
      next: (value) => log.values.push({ value, at: now() }),
      complete: () => (log.completedAt = now()),
    });
  };
  const listeners = {
    none: rx.ignoreElements(),
    stuck: kit.concat(() => rx.NEVER),
    slow: kit.concat((value) => after(50, value)),
    latest: kit.latest((value) => rx.of(value)),
  };

  const { through, join } = workshop(kit, answerMs, busIsQueued);
  // Everything is subscribed before the first value.
  const source = rx.from(gaps as number[]).pipe(rx.concatMap((gap, index) => after(gap || +!index, index)));
  const feeds: rx.Observable<number>[] = [];
  for (const { parent, steps, joint, listener } of pipelines) {
    const { output, feed } = join(
      through(feeds[parent % feeds.length] ?? rx.concat(source, rx.timer(1).pipe(rx.ignoreElements())), steps),
      joint,
    );
    feeds.push(feed);
    watch(output);
    watch(feed.pipe(listeners[listener]));
  }
  return logs;
}
