import type { Observable, SchedulerAction, Subscription } from 'rxjs';
import { type RunHelpers, TestScheduler } from 'rxjs/testing';
import { check, FUNCTION } from '../util/arguments';
import { Assertions } from './assertions';
import { runWithPromises } from './asyncRun';
import { type AsyncRunHelpers, createHelpers, type FlowRunHelpers } from './helpers';
import { dropLeftovers, expectationsOf, isFromSpareAction, runningScheduler, saveRunMode } from './internals';
import type { Values } from './marbles';
import { Run } from './run';

/** An action of `runAsync` waits for a turn of the event loop, so fewer of them fit into a test's timeout. */
const MOST_ACTIONS = { run: 1_000_000, runAsync: 100_000 };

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
 * **Cancellation.** However a run ends, the real clocks are back afterwards. Every `runAsync`, and a `run` that fails,
 * ends by unsubscribing all that `expectObservable` has subscribed.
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

  constructor(assertDeepEqual: TestScheduler['assertDeepEqual']) {
    check('FlowTestScheduler', 'assertDeepEqual', assertDeepEqual, FUNCTION);
    const assertions = new Assertions(assertDeepEqual);
    super(assertions.compare.bind(assertions));
    this.#assertions = assertions;
  }

  /** Calls `body`, and then runs all that is scheduled, in virtual time. Promises do not settle meanwhile. */
  override run<T>(body: (helpers: FlowRunHelpers) => T): T {
    const run = this.#begin('run', body);
    try {
      return super.run((stock) => {
        try {
          const result = body(createHelpers(run, stock));
          run.checkSynchronous(result);
          this.flush();
          run.checkAtEnd();
          return result;
        } catch (error) {
          this.#cleanUp(run);
          throw error;
        }
      });
    } finally {
      this.#end(run);
    }
  }

  /**
   * As `run`, but promises settle after each scheduled action, and `body` may await them. Only RxJS's timers are
   * virtual. It rejects if the body still waits when nothing is scheduled, as it would for real I/O.
   */
  async runAsync<T>(body: (helpers: AsyncRunHelpers) => T | PromiseLike<T>): Promise<T> {
    const run = this.#begin('runAsync', body);
    const leaveRunMode = saveRunMode(this);
    try {
      const stock = this.#enterRunMode();
      const result = await runWithPromises(this, run, (flush) =>
        body({ ...createHelpers(run, stock), ...run.onlyUntilEnd({ flush }) }),
      );
      run.checkAtEnd();
      return result;
    } finally {
      this.#cleanUp(run);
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
  ): ReturnType<RunHelpers['expectObservable']> {
    const guard = (each: Observable<T>): Observable<T> => this.#run?.guard(each) ?? each;
    const expectation = super.expectObservable(guard(observable), subscriptionMarbles);
    const [pending] = expectationsOf(this).slice(-1);
    const toBe = (marbles: string, values?: Values, error?: unknown): void => {
      expectation.toBe(marbles, values, error);
      this.#assertions.noteValues(pending.expected, values);
    };
    const own = { toBe, toEqual: (other: Observable<T>) => expectation.toEqual(guard(other)) } as ReturnType<
      RunHelpers['expectObservable']
    >;
    return this.#run?.onlyUntilEnd(own) ?? own;
  }

  #begin(method: keyof typeof MOST_ACTIONS, body: unknown): Run {
    check(`FlowTestScheduler.${method}`, 'body', body, FUNCTION);
    if (runningScheduler() !== undefined) {
      throw new Error(
        `FlowTestScheduler.${method}: another run is going on, and there is only one virtual time. ` +
          'Await each runAsync and countReadAhead before the next begins, and do not nest them',
      );
    }
    this.#run = new Run(this, this.#assertions, MOST_ACTIONS[method]);
    return this.#run;
  }

  /** To be called while the clocks are still virtual, since only they can cancel their timers. */
  #cleanUp(run: Run): void {
    run.abandon();
    dropLeftovers(this);
  }

  #end(run: Run): void {
    run.end();
    this.#run = undefined;
  }

  /** Starts one of RxJS's runs, and keeps it going after that has returned. */
  #enterRunMode(): RunHelpers {
    const [stock, restore] = super.run((helpers) => [helpers, saveRunMode(this)] as const);
    restore();
    return stock;
  }
}
