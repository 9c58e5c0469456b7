import {
  defer,
  finalize,
  from,
  identity,
  mergeMap,
  Observable,
  of,
  type OperatorFunction,
  ReplaySubject,
  take,
  tap,
} from 'rxjs';
import { type RunHelpers, TestScheduler } from 'rxjs/testing';
import { flow } from 'rxjs-sluice';
import { busyFor } from '../../spec/support/helpers';
import { expectDiagram } from './diagram';
import type { Marbles } from './testCase';

type Build = (inputs: {
  task: (value: string) => Observable<string>;
  notifier: Observable<string>;
}) => OperatorFunction<string, unknown>;

export function run(test: (helpers: RunHelpers, scheduler: TestScheduler) => void) {
  const scheduler = new TestScheduler((actual, expected) => expect(actual).toEqual(expected));
  scheduler.run((helpers) => test(helpers, scheduler));
}

/** Gives any Observable the subscription log that `expectSubscriptions` reads. */
export function logged<T>(source: Observable<T>, scheduler: TestScheduler) {
  const subscriptions: { subscribedFrame: number; unsubscribedFrame: number }[] = [];
  const observable = defer(() => {
    const log = { subscribedFrame: scheduler.now(), unsubscribedFrame: Infinity };
    subscriptions.push(log);
    return source.pipe(finalize(() => (log.unsubscribedFrame = scheduler.now())));
  });
  return Object.assign(observable, { subscriptions });
}

function check(spec: Marbles, build: Build) {
  run(({ cold, hot, expectObservable, expectSubscriptions }, scheduler) => {
    const letters = spec.pull ?? spec.push;
    let emitter: Observable<string> = cold(spec.source);
    if (letters !== undefined) {
      const taken = new ReplaySubject<string>(Infinity);
      emitter = (spec.pull === undefined ? from([...letters]) : flow(letters)).pipe(tap(taken));
      expectObservable(taken).toBe(spec.source);
    }

    let feed: (value: string) => void;
    const source = logged(
      new Observable<string>((subscriber) => {
        feed = (value) => subscriber.next(value);
        emitter.subscribe(subscriber);
      }),
      scheduler,
    );
    expectSubscriptions(source.subscriptions).toBe(spec.subs);

    const tasks = {};
    for (const [value, [marble, subs]] of Object.entries(spec.tasks ?? {})) {
      tasks[value] = cold(marble);
      expectSubscriptions(tasks[value].subscriptions).toBe(subs);
    }
    const notifier = hot(spec.notifier?.[0] ?? '-');
    expectSubscriptions(notifier.subscriptions).toBe(spec.notifier?.[1] ?? []);

    let position = 0;
    const output = source.pipe(
      build({ task: (value) => tasks[value], notifier }),
      spec.busy ? busyFor(spec.busy) : identity,
      // The consumer sees the value first and feeds back second, both within the one delivery.
      mergeMap((value) => {
        const fedBack = [...(spec.feedback?.[position++] ?? '')];
        return of(value).pipe(tap({ complete: () => fedBack.forEach((letter) => feed(letter)) }));
      }),
      spec.take ? take(spec.take) : identity,
    );
    expectObservable(output, spec.unsub).toBe(spec.output, spec.values, spec.error);
  });
}

export function marble(title: string, build: Build, spec: Marbles) {
  it(title, () => check(spec, build));
}

/** A marble test that is also the picture in the manual, `docs/diagrams/<name>.svg`. `call` starts with the name. */
export function diagram(call: string, build: Build, spec: Marbles) {
  it(`is drawn as ${call}`, () => {
    check(spec, build);
    // Inside a run, where a frame is one character.
    run(() => expectDiagram(call, spec));
  });
}

/** The endings that every operator meets. `whenEmpty` is for those that answer an empty source. */
export function endings(build: Build, whenEmpty: Partial<Marbles> = {}) {
  marble('ends with an empty source', build, { source: '---|', subs: '^--!', output: '---|', ...whenEmpty });
  marble('waits on a source that never emits', build, { source: '-', subs: '^', output: '-' });
  marble('passes on an error', build, { source: '---#', subs: '^--!', output: '---#' });
  marble('unsubscribes early', build, { source: '-----a|', unsub: '---!', subs: '^--!', output: '---' });
}
