import { asyncScheduler, type MonoTypeOperatorFunction, type Observable, tap } from 'rxjs';
import type { RunHelpers } from 'rxjs/testing';
import { holdSource } from 'rxjs-sluice';
import { BOOLEAN, check, checkOptions, FINITE_DURATION, isObject, type Rule } from '../util/arguments';
import { memberOf } from '../util/examine';
import { type ColdFlow, createColdFlow } from './coldFlow';
import { createFakeTask, type FakeTask } from './fakeTask';
import { drawHolds, type HoldLog, joinHolds, parseHolds } from './holds';
import { noteLine } from './lines';
import { createLog, type Log } from './log';
import { merge, type Message, parse, type Values } from './marbles';
import type { Run } from './run';

/**
 * What the body of `run` gets: all of RxJS's helpers, and these.
 *
 * @example
 * ```ts
 * import type { FlowRunHelpers } from 'rxjs-sluice/testing';
 *
 * const threeRows = ({ coldFlow }: FlowRunHelpers) => coldFlow('a-b-c|');
 * ```
 */
export interface FlowRunHelpers extends RunHelpers {
  /**
   * As in RxJS, and `toBe` also takes an array of marbles, which are merged. In one marble, a group takes a frame for each
   * character. So write a group and a value right after it as `['----(ab)', '------c|']`.
   */
  expectObservable: <T>(
    observable: Observable<T>,
    subscriptionMarbles?: string | null,
  ) => {
    toBe(marbles: string | readonly string[], values?: unknown, error?: unknown): void;
    toEqual: (other: Observable<T>) => void;
  };
  /** A `cold` that can be held. Its marble stands still while it is held, so all that follows comes that much later. */
  readonly coldFlow: <T = string>(marble: string, values?: Readonly<Record<string, T>>, error?: unknown) => ColdFlow<T>;
  /**
   * Checks when a `coldFlow` was held. In the marble, `^` is a hold and `!` is its release. If a hold starts in the
   * frame in which another ends, they count as one. A hold that is released in the same frame is left out.
   */
  readonly expectHolds: (holds: readonly HoldLog[]) => { toBe(marble: string): void };
  /** An operator that acts as a slow consumer. After each value, it holds its source for that many frames. */
  readonly busyFor: <T>(frames: number) => MonoTypeOperatorFunction<T>;
  /**
   * A task that plays a marble each time that it runs. To vary that, give a function of the value and its attempt,
   * which counts from 1. Attempts are counted for each value, and objects are compared by identity.
   */
  readonly fakeTask: <T = unknown, R = string>(
    marble: string | ((value: T, attempt: number) => string),
    values?: Readonly<Record<string, R>>,
    error?: unknown,
  ) => FakeTask<T, R>;
  /** A new log, for what is no Observable, such as a `send` that has resolved. */
  readonly log: <T = unknown>() => Log<T>;
  /** Checks what was added to a log, and at which frames. */
  readonly expectLog: <T>(log: Log<T>) => {
    toBe(marbles: string | readonly string[], values?: Readonly<Record<string, T>>): void;
  };
  /**
   * Checks that at the end of the run, none of this library's stages is subscribed, nothing waits in a channel or at a
   * limit, no permit is out, no sink waits, and no `fakeTask` is running. A stage from before the run counts only if
   * something waits or runs in it. With `{ now: true }`, it checks at the call. A failure names the line that made each stage.
   */
  readonly expectNothingOpen: ((options?: {
    /** Whether to check now, and not at the end of the run. */
    readonly now?: boolean | undefined;
  }) => void) &
    (() => void);
}

/**
 * What the body of `runAsync` gets.
 *
 * @example
 * ```ts
 * import type { AsyncRunHelpers } from 'rxjs-sluice/testing';
 *
 * const toTheEnd = ({ flush }: AsyncRunHelpers) => flush();
 * ```
 */
export interface AsyncRunHelpers extends Omit<FlowRunHelpers, 'flush'> {
  /** Resolves when nothing is scheduled any more, and the expectations so far have been checked. */
  readonly flush: () => Promise<void>;
}

const HOLDS: Rule = {
  allowed: 'the holds of a coldFlow',
  test: Array.isArray,
  hint: () => 'Pass source.holds. Only a coldFlow can be held, and not a cold or a hot',
};
const LOG: Rule = { allowed: 'a log', test: (log) => Array.isArray(memberOf(log, 'entries')) };
const MARBLE_OR_FUNCTION: Rule = {
  allowed: 'a string or a function',
  test: (marble) => typeof marble === 'string' || typeof marble === 'function',
};

/** `stock` are the helpers of RxJS's own run. */
export function createHelpers(run: Run, stock: RunHelpers): FlowRunHelpers {
  const { scheduler, assertions } = run;
  const helpers: FlowRunHelpers = {
    ...stock,

    coldFlow: (marble, values, error) => {
      const messages = parse('coldFlow', marble, values, error);
      return run.openStages.makeAs('coldFlow', () => createColdFlow(scheduler, messages));
    },

    expectHolds: (holds) => {
      check('expectHolds', 'holds', holds, HOLDS);
      const line = noteLine();
      return run.expectation('expectHolds', (marble: string) => {
        const expected = joinHolds(parseHolds(marble));
        assertions.note(expected, { line });
        return () => {
          const actual = joinHolds(holds);
          assertions.expectEqual('The holds differ', actual, expected, () => [expected, actual].map(drawHolds));
        };
      });
    },

    busyFor: (frames) => {
      check('busyFor', 'frames', frames, FINITE_DURATION);
      return tap(() => asyncScheduler.schedule(holdSource(), frames));
    },

    fakeTask: <T, R>(marble: string | ((value: T, attempt: number) => string), values?: Values<R>, error?: unknown) => {
      check('fakeTask', 'marble', marble, MARBLE_OR_FUNCTION);
      if (typeof marble === 'string') {
        parse('fakeTask', marble);
      }
      return createFakeTask<T, R>(scheduler, (value, attempt) => {
        const played = typeof marble === 'string' ? marble : marble(value, attempt);
        parse('fakeTask', played);
        return run.openStages.trackTask(stock.cold(played, values, error));
      });
    },

    log: () => createLog(scheduler),

    expectLog: (log) => {
      check('expectLog', 'log', log, LOG);
      const line = noteLine();
      return run.expectation('expectLog', (marbles: string | readonly string[], values?: Values) => {
        const expected = merge('expectLog', marbles, (marble) => parse('expectLog', marble, values));
        assertions.note(expected, { line, values });
        return () => assertions.compareMessages('The log differs', log.entries.map(toMessage), expected);
      });
    },

    expectNothingOpen: (given: { readonly now?: boolean | undefined } = {}) => {
      const options = isMeantAsOptions(given) ? given : {};
      checkOptions('expectNothingOpen', options, { now: BOOLEAN });
      run.expectNothingOpen(noteLine(), options.now === true);
    },
  };
  return run.onlyUntilEnd(helpers);
}

/** As a callback, as in `timer(5).subscribe(expectNothingOpen)`, it is given a value that means nothing to it. */
function isMeantAsOptions(given: unknown): boolean {
  return typeof given === 'boolean' || given === 'now' || (isObject(given) && !Array.isArray(given));
}

function toMessage({ frame, value }: Log['entries'][number]): Message {
  return { frame, notification: { kind: 'N', value, error: undefined } as Message['notification'] };
}
