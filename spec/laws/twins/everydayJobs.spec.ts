// `retrying`, `maxIdle` and the `key` of `mapLatest` give the values of their stock twins, at the same times.
import fc from 'fast-check';
import * as rx from 'rxjs';
import {
  chunkedByTimeOrSize,
  concurrentMap,
  concurrentMapOrdered,
  mapLatest,
  retrying,
  type TaskContext,
} from 'rxjs-sluice';
import { FlowTestScheduler } from 'rxjs-sluice/testing';
import { holdsFor, listOf } from '../properties/settings';
import { after, build, wait } from '../properties/virtual';

/** Values arrive at multiples of this. What could race with them is due between two, so that there are no ties. */
const BEAT = 100;
const beats = wait.map((count) => count * BEAT);

type Note = (event: unknown) => void;
type Job = (note: Note) => rx.OperatorFunction<number, unknown>;

/** What `job` emits and notes for the values 0, 1, 2…, and when. The order within one frame is left out. */
async function timeline(values: { gap: number }[], job: Job) {
  const clock = new FlowTestScheduler((actual, expected) => expect(actual).toEqual(expected));
  const events: string[] = [];
  const note: Note = (event) => events.push(`${String(clock.now()).padStart(6)}: ${JSON.stringify(event)}`);
  await clock.runAsync(() => {
    build({ gaps: values.map(({ gap }) => gap), holdable: false, fails: false }, rx.identity, undefined)
      .pipe(rx.concatWith(after(2 * BEAT, 0).pipe(rx.ignoreElements())), job(note))
      .subscribe({ next: note, error: (error) => note({ error: nameOf(error) }), complete: () => note('complete') });
  });
  return events.sort();
}

const nameOf = (error: unknown) => (error instanceof rx.TimeoutError ? 'timeout' : String(error));

async function expectTwins(values: { gap: number }[], ours: Job, stock: Job) {
  expect(await timeline(values, ours)).toEqual(await timeline(values, stock));
}

/** The last result of `work`, as a promise that obeys `signal`. */
const promiseOf = (work: rx.Observable<unknown>, signal?: AbortSignal) =>
  rx.lastValueFrom(work.pipe(rx.takeUntil(signal ? rx.fromEvent(signal, 'abort') : rx.NEVER)), { defaultValue: '' });

/** Emits after each of `gaps` but the last, and ends after that one. */
const script = (name: string, gaps: number[], fails: boolean) =>
  rx.concat(
    ...gaps.slice(0, -1).map((ms, index) => after(ms, `${name}, result ${index}`)),
    after(gaps.at(-1)!, 0).pipe(rx.mergeMap(() => (fails ? rx.throwError(() => `${name} failed`) : rx.EMPTY))),
  );

describe('retrying without a stop is defer, timeout, retry and catchError', () => {
  const attempt = fc.record({
    gaps: fc.oneof(fc.tuple(wait), fc.array(wait, { minLength: 1, maxLength: 3 })),
    fails: fc.constantFrom(true, true, false),
    isPromise: fc.boolean(),
  });
  const cases = fc.record({
    values: listOf(fc.record({ gap: wait, attempts: fc.array(attempt, { minLength: 5, maxLength: 5 }) }), 4),
    count: fc.option(fc.nat(4), { nil: undefined }),
    delay: fc.constantFrom(undefined, 0, 2, 'grows', 'refuses timeouts'),
    // No `wait` is this long. A promise's gaps add up, and it is made to take only the first.
    timeout: fc.constantFrom(undefined, 5),
    giveUpMs: wait,
  });
  const delays = {
    grows: (_: unknown, retries: number) => 3 * retries,
    'refuses timeouts'(error: unknown) {
      if (error instanceof rx.TimeoutError) throw new Error('refused');
      return 1;
    },
  };

  it.each<[string, any, any, boolean]>([
    ['concurrentMap', (project) => concurrentMap(project, Infinity), rx.mergeMap, true],
    ['concurrentMapOrdered', (project) => concurrentMapOrdered(project, 1), rx.concatMap, true],
    ['concurrentMapOrdered, without onGiveUp', (project) => concurrentMapOrdered(project, 1), rx.concatMap, false],
    ['a stock mergeMap', rx.mergeMap, rx.mergeMap, true],
  ])('in %s', (_, ourMap, stockMap, givesUp) =>
    holdsFor(cases, 150, ({ values, count, timeout, giveUpMs, ...mix }) => {
      const delay = typeof mix.delay === 'string' ? delays[mix.delay] : mix.delay;
      const msBefore = (error: unknown, retries: number) =>
        typeof delay === 'function' ? delay(error, retries) : (delay ?? 200 * 2 ** (retries - 1));
      const onGiveUp = (error: unknown, n: number) => after(giveUpMs, `gave up on ${n}: ${nameOf(error)}`);
      const attemptsWith = (note: Note, made = values.map(() => 0)) => {
        return (n: number, signal?: AbortSignal) => {
          const name = `attempt ${made[n]} of ${n}`;
          const { gaps, fails, isPromise } = values[n].attempts[made[n]++];
          note(name);
          return isPromise ? promiseOf(script(name, [gaps[0], 0], fails), signal) : script(name, gaps, fails);
        };
      };

      const ours: Job = (note) => {
        const attempt = attemptsWith(note);
        const options = { count, delay, timeout, onGiveUp: givesUp ? onGiveUp : undefined };
        return ourMap(retrying((n: number, _: number, { signal }: TaskContext) => attempt(n, signal), options));
      };
      const stock: Job = (note) => {
        const attempt = attemptsWith(note);
        return stockMap((n: number) => {
          let hasEmitted = false;
          return rx
            .defer(() => attempt(n))
            .pipe(
              timeout ? rx.timeout({ each: timeout }) : rx.identity,
              rx.tap(() => (hasEmitted = true)),
              rx.retry({
                count: count ?? 3,
                // Here `retrying` differs on purpose: an attempt that has emitted is not repeated.
                delay: (error, retries) =>
                  rx.defer(() => (hasEmitted ? rx.throwError(() => error) : rx.timer(msBefore(error, retries)))),
              }),
              givesUp ? rx.catchError((error) => onGiveUp(error, n)) : rx.identity,
            );
        });
      };
      return expectTwins(values, ours, stock);
    }),
  );
});

describe('maxIdle is buffer with debounceTime', () => {
  const cases = fc.record({
    values: listOf(fc.record({ gap: beats, key: fc.nat(2) }), 20),
    maxIdle: fc.nat(4).map((count) => count * BEAT + 30),
    maxWait: fc.nat(8).map((count) => count * BEAT + 60),
  });

  it.each([
    ['alone', false, false],
    ['with maxWait', true, false],
    ['with keys', false, true],
    ['with maxWait and keys', true, true],
  ])('%s', (_, hasCap, hasKeys) =>
    holdsFor(cases, 150, ({ values, maxIdle, maxWait }) => {
      const key = hasKeys ? (n: number) => values[n].key : undefined;
      const debounced = rx.connect((shared: rx.Observable<number>) => {
        const quiet = shared.pipe(rx.debounceTime(maxIdle));
        const cap = shared.pipe(rx.take(1), rx.delay(maxWait));
        return shared.pipe(
          hasCap ? rx.bufferWhen(() => rx.merge(quiet, cap)) : rx.buffer(quiet),
          rx.filter((chunk) => chunk.length > 0),
        );
      });
      return expectTwins(
        values,
        () => chunkedByTimeOrSize({ maxIdle, maxWait: hasCap ? maxWait : undefined, key }),
        () => (key ? rx.pipe(rx.groupBy(key), rx.mergeMap(debounced)) : debounced),
      );
    }),
  );
});

describe('mapLatest with key is groupBy with switchMap', () => {
  const task = fc.record({
    gap: beats,
    key: fc.constantFrom<unknown>(0, '0', NaN, undefined),
    gaps: fc.array(beats, { minLength: 1, maxLength: 3 }),
    fails: fc.nat(19).map((n) => n === 19),
    isPromise: fc.boolean(),
  });

  it.each([
    ['Observables', false],
    ['Observables, and promises that obey their signal', true],
  ])('for %s', (_, hasPromises) =>
    holdsFor(listOf(task, 15), 300, (values) => {
      const key = (n: number) => values[n].key;
      // Each task has its own offset from the beat.
      const work = (n: number, signal?: AbortSignal) => {
        const { gaps, fails, isPromise } = values[n];
        const results = script(`task ${n}`, [gaps[0] + n + 1, ...gaps.slice(1)], fails);
        return hasPromises && isPromise ? promiseOf(results, signal) : results;
      };
      const latest = rx.switchMap((n: number) => work(n));
      return expectTwins(
        values,
        () => mapLatest((n: number, _, { signal }) => work(n, signal), { key }),
        () => rx.pipe(rx.groupBy(key), rx.mergeMap(latest)),
      );
    }),
  );
});
