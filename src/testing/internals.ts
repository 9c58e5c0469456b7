/*
 * All that the kit knows of RxJS's private parts.
 *
 * `TestScheduler.run` puts virtual clocks into six providers, and removes them when it returns. A run that awaits needs
 * them for longer, so it takes them from a run and puts them back.
 */
/* eslint-disable rxjs-x/no-internal, @typescript-eslint/no-deprecated -- RxJS has no public way to do this */
import { animationFrameScheduler, asapScheduler, Observable } from 'rxjs';
import { animationFrameProvider } from 'rxjs/internal/scheduler/animationFrameProvider';
import { dateTimestampProvider } from 'rxjs/internal/scheduler/dateTimestampProvider';
import { immediateProvider } from 'rxjs/internal/scheduler/immediateProvider';
import { intervalProvider } from 'rxjs/internal/scheduler/intervalProvider';
import { performanceTimestampProvider } from 'rxjs/internal/scheduler/performanceTimestampProvider';
import { timeoutProvider } from 'rxjs/internal/scheduler/timeoutProvider';
import { TestScheduler } from 'rxjs/testing';
import { memberOf } from '../util/examine';
import type { Message } from './marbles';

const providers: { delegate: unknown }[] = [
  animationFrameProvider,
  dateTimestampProvider,
  immediateProvider,
  intervalProvider,
  performanceTimestampProvider,
  timeoutProvider,
];

/** The scheduler whose run is going on, of whichever class and from whichever copy of the kit. */
export function runningScheduler(): unknown {
  return dateTimestampProvider.delegate;
}

/** Notes whether `scheduler` is in a run, and with which clocks. Returns a function that puts that state back. */
export function saveRunMode(scheduler: TestScheduler): () => void {
  const delegates = providers.map(({ delegate }) => delegate);
  const { frameTimeFactor } = TestScheduler;
  const state = { maxFrames: scheduler.maxFrames, runMode: memberOf(scheduler, 'runMode') };
  return () => {
    providers.forEach((provider, position) => Object.assign(provider, { delegate: delegates[position] }));
    TestScheduler.frameTimeFactor = frameTimeFactor;
    Object.assign(scheduler, state);
  };
}

/**
 * A real timer from before the run may come due in it. RxJS would then ask the virtual clock to clear that timer, which
 * would fire again. So the virtual timers get handles that no real one can have.
 */
export function keepRealTimersApart(): void {
  const virtual = intervalProvider.delegate;
  const handles = new WeakMap<object, Parameters<typeof intervalProvider.clearInterval>[0]>();
  intervalProvider.delegate = virtual && {
    setInterval: (handler, timeout) => {
      const handle = {};
      handles.set(handle, virtual.setInterval(handler, timeout));
      return handle as never;
    },
    clearInterval: (handle) =>
      handles.has(handle as never) ? virtual.clearInterval(handles.get(handle as never)!) : clearInterval(handle),
  };
}

/**
 * RxJS reports an unhandled error from a timer, which never fires if the run ends first. This returns a function that makes
 * the reports which are still due, and gives what they throw.
 */
export function keepReports(): () => unknown[] {
  const virtual = timeoutProvider.delegate;
  const due = new Set<() => void>();
  timeoutProvider.delegate = virtual && {
    ...virtual,
    setTimeout: (report, timeout) => {
      due.add(report);
      return virtual.setTimeout(() => due.delete(report) && report(), timeout);
    },
  };
  return () =>
    [...due].flatMap((report) => {
      try {
        due.delete(report);
        report();
        return [];
      } catch (error) {
        return [error];
      }
    });
}

/** Runs the next action, as `flush` would, and says whether there was one. */
export function runNextAction(scheduler: TestScheduler): boolean {
  scheduler.hotObservables.splice(0).forEach((hot) => hot.setup());
  const action =
    scheduler.actions.length > 0 && scheduler.actions[0].delay <= scheduler.maxFrames
      ? scheduler.actions.shift()
      : undefined;
  if (action) {
    scheduler.frame = action.delay;
    const error: unknown = action.execute(action.state, action.delay);
    if (error) {
      throw error as Error;
    }
  }
  return action !== undefined;
}

/**
 * Drops the actions and expectations that a failed run has left. If the actions of RxJS's two shared schedulers were
 * left to wait for a virtual clock, those would never run one again.
 */
export function dropLeftovers(scheduler: TestScheduler): void {
  const actions = [asapScheduler, animationFrameScheduler, scheduler].flatMap((each) => each.actions);
  actions.forEach((action) => action.unsubscribe());
  expectationsOf(scheduler).length = 0;
}

interface Expectation {
  readonly actual: Message[];
  expected: Message[];
}

/** What RxJS will check at the next flush. Each gets its `expected` from `toBe`. */
export function expectationsOf(scheduler: TestScheduler): Expectation[] {
  return memberOf(scheduler, 'flushTests') as Expectation[];
}

/** Reads a marble as `expectObservable` does, which differs inside a run. */
export function parseExpected(scheduler: TestScheduler, marble: string, values: unknown, error: unknown): Message[] {
  return TestScheduler.parseMarbles(marble, values, error, true, memberOf(scheduler, 'runMode') === true);
}

/**
 * Each virtual timer has an action, but that action runs whichever timer is due first. So after a timer is cancelled,
 * an action can be left with none to run. RxJS throws then, though nothing is wrong.
 */
export function isFromSpareAction(error: unknown): boolean {
  return memberOf(error, 'message') === 'Expected a due immediate or interval';
}

/**
 * Gives `onError` what a teardown of `source` throws. An operator after it would catch that, and pass it to a subscriber
 * that has stopped listening.
 */
export function catchTeardownErrors<T>(source: Observable<T>, onError: (error: unknown) => void): Observable<T> {
  return new Observable((subscriber) => {
    const unsubscribe = subscriber.unsubscribe.bind(subscriber);
    subscriber.unsubscribe = () => {
      try {
        unsubscribe();
      } catch (error) {
        onError(error);
      }
    };
    return source.subscribe(subscriber);
  });
}

/**
 * Tells `onError` of each error that reaches `subscriber`, or one of those after it. A subscriber of RxJS passes on to its
 * `destination`, and one of ours to the `subscriber` of its owner or of itself.
 */
export function watchErrorsAfter(subscriber: object, onError: (error: unknown) => void): void {
  const chain = new Set<{ error?: (error: unknown) => void }>([subscriber]);
  for (const member of chain) {
    const { error } = member;
    member.error = (thrown) => {
      onError(thrown);
      error?.call(member, thrown);
    };
    const next =
      memberOf(memberOf(member, 'owner'), 'subscriber') ??
      memberOf(member, 'subscriber') ??
      memberOf(member, 'destination');
    if (memberOf(next, 'closed') === false) {
      chain.add(next as object);
    }
  }
}
