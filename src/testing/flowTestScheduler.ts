import type { Observable, SchedulerAction, Subscription } from 'rxjs';
import { type RunHelpers, TestScheduler } from 'rxjs/testing';
import { check, checkOptions, FINITE_DURATION, FUNCTION } from '../util/arguments';
import { Assertions } from './assertions';
import { runWithPromises } from './asyncRun';
import { type AsyncRunHelpers, createHelpers, type FlowRunHelpers } from './helpers';
import {
  dropLeftovers,
  expectationsOf,
  isFromSpareAction,
  keepRealTimersApart,
  keepReports,
  parseExpected,
  runningScheduler,
  saveRunMode,
} from './internals';
import { noteLine } from './lines';
import { merge, type Values } from './marbles';
import { Run } from './run';

/** An action of `runAsync` waits for a turn of the event loop, so fewer of them fit into a test's timeout. */
const MOST_ACTIONS = { run: 1_000_000, runAsync: 100_000 };
const RUN_OPTIONS = { until: FINITE_DURATION };

interface RunOptions {
  /** The last frame of the run. What is scheduled for later is dropped, so a timer that never stops does no harm. */
  readonly until?: number | undefined;
}

/**
 * RxJS's `TestScheduler`, with sources that can be held, and with promises in virtual time.
 *
 * Give it your test runner's deep comparison. A test that was written for `TestScheduler` passes unchanged, unless it
 * nests runs or calls a helper after its run. `run` and `runAsync` give RxJS's helpers, and those of
 * {@link FlowRunHelpers}. [Testing](../testing.md) shows how to use them.
 *
 * **Errors.** A marble that differs throws your runner's error, with the expected marble above the actual one. A run
 * also fails if it does not end: `run` after a million scheduled actions, and `runAsync` after 100,000. So does a run
 * that starts during another.
 *
 * **Cancellation.** However a run ends, the real clocks are back afterwards. Every `runAsync`, and a `run` that fails or has
 * an `until`, ends by unsubscribing all that `expectObservable` has subscribed. A callback that throws then fails the run.
 *
 * @example
 * ```ts
 * import assert from 'node:assert/strict';
 * import { FlowTestScheduler } from 'rxjs-sluice/testing';
 *
 * new FlowTestScheduler(assert.deepEqual).run(({ coldFlow, busyFor, expectObservable, expectHolds }) => {
 *   const source = coldFlow('a-b|');
 *   expectObservable(source.pipe(busyFor(3))).toBe('a----b---|');
 *   expectHolds(source.holds).toBe('                ^--!-^--!');
 * });
 * console.log('passed');
 * // Output:
 * // passed
 * ```
 */
export class FlowTestScheduler extends TestScheduler {
  readonly #assertions: Assertions;
  #run: Run | undefined = undefined;
  #makeDueReports: () => unknown[] = () => [];

  constructor(assertDeepEqual: TestScheduler['assertDeepEqual']) {
    check('FlowTestScheduler', 'assertDeepEqual', assertDeepEqual, FUNCTION);
    const assertions = new Assertions(assertDeepEqual);
    super(assertions.compare.bind(assertions));
    this.#assertions = assertions;
  }

  /**
   * Calls `body`, and then runs all that is scheduled, in virtual time. Promises do not settle meanwhile. With
   * `{ until: frame }`, the run ends after that frame.
   */
  override run<T>(body: (helpers: FlowRunHelpers) => T, options: RunOptions = {}): T {
    checkOptions('FlowTestScheduler.run', options, RUN_OPTIONS);
    const run = this.#begin('run', body, options);
    try {
      return super.run((stock) => {
        let result: T;
        try {
          this.#prepareClocks(options);
          result = body(createHelpers(run, stock));
          run.checkSynchronous(result);
          this.flush();
          run.checkAtEnd();
        } catch (error) {
          throw run.withCauses(error, this.#cleanUp(run));
        }
        if (options.until !== undefined) {
          this.#cleanUpOrFail(run);
        }
        return result;
      });
    } finally {
      this.#end(run);
    }
  }

  /**
   * As `run`, but promises settle after each scheduled action, and `body` may await them. Only RxJS's timers are
   * virtual. It rejects if the body still waits when nothing is scheduled, as it would for real I/O.
   */
  runAsync<T>(body: (helpers: AsyncRunHelpers) => T | PromiseLike<T>, options: RunOptions = {}): Promise<T> {
    checkOptions('FlowTestScheduler.runAsync', options, RUN_OPTIONS);
    return this.#runAsync(body, options);
  }

  async #runAsync<T>(body: (helpers: AsyncRunHelpers) => T | PromiseLike<T>, options: RunOptions): Promise<T> {
    const run = this.#begin('runAsync', body, options);
    const leaveRunMode = saveRunMode(this);
    try {
      let result: T;
      try {
        const stock = this.#enterRunMode();
        this.#prepareClocks(options);
        result = await runWithPromises(this, run, (flush) =>
          body({ ...createHelpers(run, stock), ...run.onlyUntilEnd({ flush }) }),
        );
        run.checkAtEnd();
      } catch (error) {
        throw run.withCauses(error, this.#cleanUp(run));
      }
      this.#cleanUpOrFail(run);
      return result;
    } finally {
      leaveRunMode();
      this.#end(run);
    }
  }

  override flush(): void {
    if (this.#run) {
      this.#run.checkAfter(() => super.flush());
    } else {
      super.flush();
    }
  }

  override schedule<T>(work: (this: SchedulerAction<T>, state?: T) => void, delay?: number, state?: T): Subscription {
    const countAction = (): void => this.#run?.countAction();
    function countedWork(this: SchedulerAction<T>, given?: T): void {
      countAction();
      try {
        work.call(this, given);
      } catch (error) {
        if (!isFromSpareAction(error)) {
          throw error;
        }
      }
    }
    return super.schedule(countedWork, delay, state);
  }

  override expectObservable<T>(
    observable: Observable<T>,
    subscriptionMarbles?: string | null,
  ): {
    toBe(marbles: string | readonly string[], values?: unknown, error?: unknown): void;
    toEqual: (other: Observable<T>) => void;
  } {
    const line = noteLine();
    if (this.#run) {
      const { subscribedFrame } = TestScheduler.parseMarblesAsSubscriptions(subscriptionMarbles ?? null, true);
      this.#run.checkSubscribesInTime(subscribedFrame === Infinity ? 0 : subscribedFrame);
    }
    const record = (each: Observable<T>): ReturnType<RunHelpers['expectObservable']> =>
      super.expectObservable(this.#run?.guard(each) ?? each, subscriptionMarbles) as never;
    const stock = record(observable);
    const [pending] = expectationsOf(this).slice(-1);
    const expect = (expected: typeof pending.expected, values?: unknown): void => {
      // This marks the expectation as ready for the next flush.
      stock.toBe('');
      pending.expected = expected;
      this.#assertions.note(expected, { line, values: values as Values | undefined });
    };
    const own = {
      toBe: (marbles: string | readonly string[], values?: unknown, error?: unknown): void => {
        expect(
          merge('expectObservable', marbles, (marble) => parseExpected(this, marble, values, error)),
          values,
        );
      },
      // RxJS's own `toEqual` never unsubscribes the first Observable.
      toEqual: (other: Observable<T>): void => {
        record(other);
        expect(expectationsOf(this).pop()!.actual);
      },
    };
    return this.#run?.onlyUntilEnd(own) ?? own;
  }

  override expectSubscriptions(
    ...logs: Parameters<RunHelpers['expectSubscriptions']>
  ): ReturnType<RunHelpers['expectSubscriptions']> {
    const line = noteLine();
    const stock = super.expectSubscriptions(...logs);
    const [pending] = expectationsOf(this).slice(-1);
    return {
      toBe: (marbles) => {
        stock.toBe(marbles);
        this.#assertions.note(pending.expected, { line });
      },
    };
  }

  #begin(method: keyof typeof MOST_ACTIONS, body: unknown, { until }: RunOptions): Run {
    check(`FlowTestScheduler.${method}`, 'body', body, FUNCTION);
    if (runningScheduler() !== undefined) {
      throw new Error(
        `FlowTestScheduler.${method}: another run is going on, and there is only one virtual time. ` +
          'Await each runAsync and countReadAhead before the next begins, and do not nest them',
      );
    }
    this.#run = new Run(this, this.#assertions, MOST_ACTIONS[method], until);
    return this.#run;
  }

  /** To be called when RxJS has put its virtual clocks in place. */
  #prepareClocks({ until = Infinity }: RunOptions): void {
    this.maxFrames = until;
    keepRealTimersApart();
    this.#makeDueReports = keepReports();
  }

  /**
   * To be called while the clocks are still virtual, since only they can cancel their timers. It returns the errors that
   * nobody has handled, and that the run has not seen.
   */
  #cleanUp(run: Run): unknown[] {
    const unhandled = [...run.abandon(), ...this.#makeDueReports()];
    dropLeftovers(this);
    return unhandled;
  }

  #cleanUpOrFail(run: Run): void {
    const unhandled = this.#cleanUp(run);
    if (unhandled.length > 0) {
      throw run.withCauses(unhandled[0], unhandled);
    }
  }

  #end(run: Run): void {
    run.end();
    this.#run = undefined;
  }

  /** Starts one of RxJS's runs, and keeps it going after that has returned. */
  #enterRunMode(): RunHelpers {
    const [stock, restore] = super.run((helpers) => [helpers, saveRunMode(this)] as const);
    restore();
    if (runningScheduler() !== this) {
      throw new Error(
        "FlowTestScheduler.runAsync: 'rxjs/testing' and 'rxjs/internal' have been loaded as two copies of RxJS, so the kit cannot keep time " +
          'virtual. In Vitest, take rxjs out of server.deps.inline and deps.optimizer',
      );
    }
    return stock;
  }
}
