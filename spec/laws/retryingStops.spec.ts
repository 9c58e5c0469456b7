import fc from 'fast-check';
import * as rx from 'rxjs';
import { concurrentMap, concurrentMapOrdered, RateLimiter, retrying, Semaphore, type TaskContext } from 'rxjs-sluice';
import { FlowTestScheduler } from 'rxjs-sluice/testing';
import { record, upTo } from '../support/helpers';
import { holdsFor, listOf } from './properties/settings';
import { after, build, busyInTurn, wait } from './properties/virtual';

/** No `wait` is this long, so a call never ends in the frame of its timeout. */
const TIMEOUT = 5;
const PERMITS = 2;

/** Each makes a token, and the function that cancels it. */
const tokens = {
  'an AbortSignal': (controller = new AbortController()) => [controller.signal, () => controller.abort()],
  'a Subscription': (subscription = new rx.Subscription()) => [subscription, () => subscription.unsubscribe()],
  'a Subject': (subject = new rx.Subject<void>()) => [subject, () => subject.next()],
  'an Observable': (subject = new rx.Subject<void>()) => [subject.asObservable(), () => subject.next()],
  'a DestroyRef': (callbacks = new Set<() => void>()) => [
    { onDestroy: (callback: () => void) => (callbacks.add(callback), () => callbacks.delete(callback)) },
    () => callbacks.forEach((callback) => callback()),
  ],
};

const call = fc.record({
  ms: wait,
  outcome: fc.constantFrom('succeeds', 'fails', 'fails', 'hangs', 'emits and fails'),
  isPromise: fc.boolean(),
});
const cases = fc.record({
  values: listOf(fc.record({ key: fc.nat(2), gap: wait, attempts: fc.tuple(call, call, call), giveUp: call }), 8),
  isHoldable: fc.boolean(),
  isOrdered: fc.boolean(),
  hasKeys: fc.boolean(),
  concurrency: fc.integer({ min: 1, max: 5 }),
  prefetch: fc.constantFrom(undefined, 0, 3),
  count: fc.nat(2),
  delay: wait,
  timeout: fc.constantFrom(undefined, TIMEOUT),
  limitKind: fc.constantFrom('none', 'semaphore', 'rate'),
  // The stop comes from a timer, or from inside the pipeline: as a value is read or emitted, or a call starts or ends.
  stop: fc.record({ by: fc.constantFrom('time', 'step'), at: fc.nat(20) }),
  consumer: fc.oneof(fc.constant<number[]>([]), listOf(wait, 4)),
});

it.each(Object.keys(tokens))('stopped by %s, each value is emitted, given up or handed back, once', (kind) =>
  holdsFor(cases, 400, async ({ values, stop, count, delay, timeout, limitKind, concurrency, prefetch, ...mix }) => {
    const clock = new FlowTestScheduler((actual, expected) => expect(actual).toEqual(expected));
    const [read, breaches]: any[][] = [[], []];
    // What each value's calls did, and so what must become of it.
    const states = values.map(() => ({ attempts: 0, hasEmitted: false, due: 'handed back', fates: [] as string[] }));
    const [finishOn, cancel] = tokens[kind]();
    let [isStopped, steps, running] = [false, 0, 0];
    let limit: Semaphore | RateLimiter | undefined;
    let seen;

    const stopNow = () => isStopped || ((isStopped = true), cancel());
    const step = () => void (stop.by === 'step' && steps++ === stop.at && stopNow());
    const scheduler: rx.SchedulerLike = {
      now: () => clock.now(),
      schedule: (work: any, ms?: number, state?: any) =>
        clock.schedule(
          function (given) {
            if (seen?.end) breaches.push('a timer was left');
            work.call(this, given);
          },
          ms,
          state,
        ),
    };

    /** Plays one call. It obeys its signal, and may be cut short only when its time is up. */
    function play({ ms, isPromise }, { signal }: TaskContext, timeLimit: number, answer: () => rx.Observable<any>) {
      const startedAt = clock.now();
      let isOver = false;
      const cutShort = () => {
        if (!isOver && clock.now() - startedAt !== timeLimit) breaches.push('a healthy call was aborted');
      };
      signal.addEventListener('abort', cutShort);
      const work = (ms === Infinity ? rx.NEVER : after(ms, 0)).pipe(
        rx.tap(() => (step(), (isOver = true))),
        rx.mergeMap(answer),
        rx.finalize(cutShort),
      );
      return isPromise ? rx.lastValueFrom(work.pipe(rx.takeUntil(rx.fromEvent(signal, 'abort')))) : work;
    }

    const attempt = (n: number, _: number, task: TaskContext) => {
      const state = states[n];
      if (isStopped) breaches.push(`${n} started after the stop`);
      if (state.hasEmitted || state.attempts > count) breaches.push(`${n} was tried too often`);
      if (limitKind === 'semaphore' && running >= PERMITS) breaches.push(`${n} had no permit`);
      const { ms, outcome, isPromise } = values[n].attempts[state.attempts++];
      let isRunning = true;
      const end = () => void (isRunning && ((isRunning = false), running--));
      running++;
      task.signal.addEventListener('abort', end);
      step();
      return play({ ms: outcome === 'hangs' && timeout ? Infinity : ms, isPromise }, task, timeout ?? Infinity, () => {
        end();
        if (outcome === 'succeeds') return ((state.due = 'emitted'), rx.of({ n, fate: 'emitted' }));
        const failure = rx.throwError(() => 'failed');
        if (outcome !== 'emits and fails' || isPromise) return failure;
        Object.assign(state, { hasEmitted: true, due: 'given up' });
        return failure.pipe(rx.startWith({ n }));
      });
    };
    const onGiveUp = (_: unknown, n: number, task: TaskContext) => {
      const state = states[n];
      if (!state.hasEmitted && (isStopped || state.attempts <= count)) breaches.push(`${n} was given up too soon`);
      step();
      return play(values[n].giveUp, task, Infinity, () => {
        // At any other time, this failure would fail the stream.
        if (isStopped && !state.hasEmitted && values[n].giveUp.outcome === 'fails') return rx.throwError(() => 'full');
        state.due = 'given up';
        return rx.of({ n, fate: 'given up' });
      });
    };

    await clock.runAsync(({ expectNothingOpen }) => {
      expectNothingOpen();
      if (limitKind === 'semaphore') limit = new Semaphore(PERMITS);
      if (limitKind === 'rate') limit = new RateLimiter({ limit: 2, per: 4, scheduler });
      if (stop.by === 'time') rx.timer(stop.at).subscribe(stopNow);
      const project = retrying(attempt, { count, delay, timeout, limit, onGiveUp, scheduler });
      const key = mix.hasKeys ? (n: number) => values[n].key : undefined;
      const onUndelivered = (n: number) => states[n].fates.push('handed back');
      const options = { concurrency, prefetch, key, finishOn, onUndelivered };
      const stream = { gaps: values.map(({ gap }) => gap), holdable: mix.isHoldable, fails: false };
      seen = record(
        build(stream, rx.identity, undefined).pipe(
          // A value counts as read once it is on its way to the map, so this stop comes just before that.
          rx.filter(() => (step(), !isStopped)),
          rx.tap((n) => read.push(n)),
          mix.isOrdered ? concurrentMapOrdered(project, options) : concurrentMap(project, options),
          busyInTurn(mix.consumer),
          rx.tap(({ n, fate }: any) => (fate && states[n].fates.push(fate), step())),
        ),
      );
    });

    expect([breaches, seen.end, running, limit?.waiting ?? 0]).toEqual([[], 'complete', 0, 0]);
    expect(states.map(({ fates }) => fates)).toEqual(states.map(({ due }, n) => (read.includes(n) ? [due] : [])));
    if (limit instanceof Semaphore) expect(limit.available).toBe(PERMITS);
    if (!isStopped) {
      expect([read, states.filter(({ due }) => due === 'handed back')]).toEqual([upTo(values.length), []]);
    }
  }),
);
