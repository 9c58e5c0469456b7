import { type Observable, type SchedulerLike, Subject, takeUntil, takeWhile, tap } from 'rxjs';
import { isThenable } from '../util/arguments';
import { amend } from './amend';
import type { Assertions } from './assertions';
import { catchTeardownErrors } from './internals';
import { show } from './marbles';
import { OpenStages } from './openStages';

/** One call of `run` or `runAsync`: what it expects, and the limits that keep it from going on for ever. */
export class Run {
  readonly scheduler: SchedulerLike;
  readonly assertions: Assertions;
  readonly openStages: OpenStages;
  /** The most scheduled actions, and the most values of one Observable. */
  readonly #limit: number;
  /** The last frame. */
  readonly #until: number;
  readonly #abandoned = new Subject<void>();
  /** The expectations that the next flush checks. One that still lacks its `toBe` has no check. */
  #expectations: { readonly name: string; check?: () => void }[] = [];
  /** Set by `expectNothingOpen`: the line of its call. */
  #expectsNothingOpen: (() => string | undefined) | undefined = undefined;
  /** The errors of the Observables under test. */
  readonly #errors: unknown[] = [];
  /** What their teardowns have thrown. */
  readonly #teardownErrors: unknown[] = [];
  #actions = 0;
  #endlessStream: Error | undefined;
  #isOver = false;

  constructor(scheduler: SchedulerLike, assertions: Assertions, limit: number, until = Infinity) {
    this.scheduler = scheduler;
    this.assertions = assertions;
    this.openStages = new OpenStages();
    this.#limit = limit;
    this.#until = until;
  }

  /** An error that says at which frame the run stopped, and what was open then. */
  failure(what: string, advice: string, open = this.openStages.describe()): Error {
    const lines = [`FlowTestScheduler: at frame ${this.scheduler.now()}, ${what}. ${advice}`];
    return new Error([...lines, ...(open.length > 0 ? ['These are open:', ...open] : [])].join('\n'));
  }

  /** To be called before each scheduled action. */
  countAction(): void {
    if (++this.#actions > this.#limit) {
      const advice =
        this.#until === Infinity
          ? 'A timer or a stream never stops. End it, unsubscribe with a marble such as ^--!, or give the run an until'
          : `The run has used them up before its until of ${this.#until}. ` +
            'End it, slow it down, or give the run an earlier until';
      throw this.failure(`more than ${this.#limit.toLocaleString('en-US')} actions have run`, advice);
    }
    this.#throwIfEndless();
  }

  /** An Observable that is never subscribed would pass for a silent one. */
  checkSubscribesInTime(delay: number): void {
    const frame = this.scheduler.now() + delay;
    if (frame > this.#until) {
      throw new Error(
        `FlowTestScheduler: expectObservable would subscribe at frame ${frame}, but the run ends at frame ${this.#until}. ` +
          'Move the ^, or give the run a later until',
      );
    }
  }

  /** A stream can also be endless within one frame, where no action is counted. */
  guard<T>(observable: Observable<T>): Observable<T> {
    const isWithinLimit = (_: T, index: number): boolean => {
      if (index === this.#limit) {
        const what = `an Observable has emitted more than ${this.#limit.toLocaleString('en-US')} values`;
        this.#endlessStream ??= this.failure(what, 'It never stops. End it with take, or hold it');
      }
      return index < this.#limit;
    };
    const noteError = tap<T>({ error: (error: unknown) => this.#errors.push(error) });
    const watched = catchTeardownErrors(observable, (error) => this.#teardownErrors.push(error));
    return watched.pipe(noteError, takeWhile(isWithinLimit), takeUntil(this.#abandoned));
  }

  /** `prepare` gets the arguments of `toBe`, and returns the check. */
  expectation<A extends unknown[]>(name: string, prepare: (...given: A) => () => void): { toBe(...given: A): void } {
    const unfinished = { name };
    this.#expectations.push(unfinished);
    const toBe = (...given: A): void => {
      this.#expectations = [
        ...this.#expectations.filter((each) => each !== unfinished),
        { name, check: prepare(...given) },
      ];
    };
    return this.onlyUntilEnd({ toBe });
  }

  expectNothingOpen(line: () => string | undefined, isNow: boolean): void {
    if (isNow) {
      this.#checkNothingOpen(line, true);
    } else {
      this.#expectsNothingOpen = line;
    }
  }

  /** Adds to a failure the errors that it may hide: those of the Observables under test, and `unhandled`. */
  withCauses(failure: unknown, unhandled: readonly unknown[]): unknown {
    const linesFor = (what: string, errors: readonly unknown[]): string[] =>
      [...new Set(errors)].filter((error) => error !== failure).map((error) => `\n\n${what}: ${show(error)}`);
    const lines = [
      ...linesFor('An Observable under test has failed with', this.#errors),
      ...linesFor('Nobody has handled', unhandled),
    ];
    return lines.length > 0 ? amend(failure, '', lines.join('')) : failure;
  }

  #checkNothingOpen(line: () => string | undefined, isNow: boolean): void {
    const { openStages } = this;
    const expected = `Nothing was to be left open (${line() ?? 'expectNothingOpen'}).`;
    const open = openStages.describe(isNow);
    if (open.length > 0) {
      const failure = this.failure(isNow ? 'the work was to be over' : 'the run is over', expected, open);
      openStages.forgetAll();
      throw failure;
    }
    if (openStages.hasMetOtherCopy) {
      const advice = 'Install one release of rxjs-sluice for the kit and for the code under test.';
      throw this.failure(
        'an older release of rxjs-sluice has run, whose stages the kit cannot see',
        `${expected} ${advice}`,
      );
    }
  }

  #throwIfEndless(): void {
    if (this.#endlessStream) {
      throw this.#endlessStream;
    }
  }

  /** Calls `flush`, which checks RxJS's expectations, and then checks ours. */
  checkAfter(flush: () => void): void {
    try {
      flush();
    } finally {
      this.#throwIfEndless();
    }
    const due = this.#expectations;
    this.#expectations = due.filter(({ check }) => !check);
    due.forEach(({ check }) => check?.());
  }

  /** `run` checks when its body returns, so it would miss all that an async body does later. */
  checkSynchronous(result: unknown): void {
    if (isThenable(result) && (this.#expectsNothingOpen || this.#expectations.length > 0)) {
      throw new Error('FlowTestScheduler.run: the body returned a promise. Use runAsync for a body that awaits');
    }
  }

  /** To be called after the last flush. */
  checkAtEnd(): void {
    if (this.#teardownErrors.length > 0) {
      throw this.#teardownErrors[0];
    }
    const [unfinished] = this.#expectations;
    if (unfinished) {
      throw new Error(`FlowTestScheduler: ${unfinished.name}(…) checks nothing without .toBe(marble)`);
    }
    if (this.#expectsNothingOpen) {
      this.#checkNothingOpen(this.#expectsNothingOpen, false);
    }
  }

  /** An expectation that came after the end would never be checked, so these functions throw from then on. */
  onlyUntilEnd<H extends object>(helpers: H): H {
    const guarded = Object.entries(helpers).map(([name, helper]: [string, (...given: unknown[]) => unknown]) => [
      name,
      (...given: unknown[]): unknown => {
        if (this.#isOver) {
          throw new Error(
            `FlowTestScheduler: ${name} was called after its run had ended. ` +
              'A body that awaits needs runAsync, and must await all that it starts',
          );
        }
        return helper(...given);
      },
    ]);
    return Object.fromEntries(guarded) as H;
  }

  /**
   * Unsubscribes what `expectObservable` has subscribed, so that nothing of the run goes on in real time. It returns all
   * that their teardowns have thrown.
   */
  abandon(): readonly unknown[] {
    this.#abandoned.next();
    return this.#teardownErrors;
  }

  end(): void {
    this.#isOver = true;
    this.openStages.stop();
  }
}
