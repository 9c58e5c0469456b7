import { from, identity, mergeMap, Observable, of, type OperatorFunction, ReplaySubject, take, tap } from 'rxjs';
import { flow } from 'rxjs-sluice';
import { type AsyncRunHelpers, type FlowRunHelpers, FlowTestScheduler } from 'rxjs-sluice/testing';
import { expectDiagram } from './diagram';
import type { Marbles } from './testCase';

type Build = (inputs: {
  task: (value: string) => Observable<string>;
  notifier: Observable<string>;
}) => OperatorFunction<string, unknown>;

const newScheduler = () => new FlowTestScheduler((actual, expected) => expect(actual).toEqual(expected));

export function run(test: (helpers: FlowRunHelpers, scheduler: FlowTestScheduler) => void) {
  const scheduler = newScheduler();
  scheduler.run((helpers) => test(helpers, scheduler));
}

export const runAsync = (test: (helpers: AsyncRunHelpers) => unknown) => newScheduler().runAsync(test);

function check(spec: Marbles, build: Build) {
  run(({ cold, coldFlow, hot, busyFor, expectHolds, expectObservable, expectSubscriptions }) => {
    const letters = spec.pull ?? spec.push;
    let emitter: Observable<string> = cold(spec.source);
    if (spec.flow !== undefined) {
      const holdable = coldFlow(spec.flow);
      expectHolds(holdable.holds).toBe(spec.holds!);
      emitter = holdable;
    } else if (letters !== undefined) {
      emitter = spec.pull === undefined ? from([...letters]) : flow(letters);
    }
    if ((spec.flow ?? letters) !== undefined) {
      const taken = new ReplaySubject<string>(Infinity);
      emitter = emitter.pipe(tap(taken));
      expectObservable(taken).toBe(spec.source);
    }

    let feed: (value: string) => void;
    const lifetime = cold('-');
    const source = new Observable<string>((subscriber) => {
      feed = (value) => subscriber.next(value);
      subscriber.add(lifetime.subscribe());
      emitter.subscribe(subscriber);
    });
    expectSubscriptions(lifetime.subscriptions).toBe(spec.subs);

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
