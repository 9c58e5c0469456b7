/*
 * Compares what happened with what was expected. The test runner's own function decides, and a failure gets the two
 * marbles put at the top of its message.
 */
import { examine } from '../util/examine';
import { amend } from './amend';
import { draw, errorLine, Letters, type Mark, type Message, type Values } from './marbles';

export type AssertDeepEqual = (actual: unknown, expected: unknown) => boolean | void;

interface SubscriptionLog {
  readonly subscribedFrame: number;
  readonly unsubscribedFrame: number;
}

/** The marks of a span. One that has not ended has no `!`. */
export function spanMarks(start: number, end: number): Mark[] {
  const marks: Mark[] = [
    [start, '^'],
    [end, '!'],
  ];
  return marks.filter(([frame]) => frame < Infinity);
}

/** What the test said with one expectation. */
export interface Expectation {
  readonly line: () => string | undefined;
  readonly values?: Values | undefined;
}

export class Assertions {
  readonly #assertDeepEqual: AssertDeepEqual;
  /** Each expectation, by the list of what it expects. */
  readonly #expectations = new WeakMap<object, Expectation>();

  constructor(assertDeepEqual: AssertDeepEqual) {
    this.#assertDeepEqual = assertDeepEqual;
  }

  note(expected: object, expectation: Expectation): void {
    this.#expectations.set(expected, expectation);
  }

  /** RxJS compares an Observable's messages, or subscriptions. A test may call this with anything else, too. */
  compare(actual: unknown, expected: unknown): boolean | void {
    const bothListWith = (key: string): boolean =>
      [actual, expected].every((list) => Array.isArray(list) && list.every((each) => key in Object(each)));
    if (bothListWith('notification')) {
      this.compareMessages('The values differ', actual as Message[], expected as Message[]);
    } else if (bothListWith('subscribedFrame')) {
      const drawAll = (logs: SubscriptionLog[]): string =>
        logs.map((log) => draw(spanMarks(log.subscribedFrame, log.unsubscribedFrame))).join(' and ') || 'none';
      const [ours, theirs] = [actual as SubscriptionLog[], expected as SubscriptionLog[]];
      this.expectEqual('The subscriptions differ', ours, theirs, () => [drawAll(theirs), drawAll(ours)]);
    } else {
      return this.#assertDeepEqual(actual, expected);
    }
  }

  compareMessages(headline: string, actual: readonly Message[], expected: readonly Message[]): void {
    this.expectEqual(headline, actual, expected, () => {
      const letters = new Letters(this.#expectations.get(expected)?.values, (a, b) => this.#areEqual(a, b));
      const marbles = [draw(letters.marksOf(expected)), draw(letters.marksOf(actual))];
      const errors =
        marbles[0] === marbles[1] ? [...errorLine('expected', expected), ...errorLine('actual', actual)] : [];
      return [...marbles, ...letters.legend, ...errors];
    });
  }

  /** `drawBoth` gives the expected marble, the actual one, and any lines that explain them. */
  expectEqual(headline: string, actual: unknown, expected: object, drawBoth: () => string[]): void {
    try {
      // RxJS ignores a function that returns false, so that every test would pass.
      if (this.#assertDeepEqual(actual, expected) === false) {
        throw new Error('The comparison returned false');
      }
    } catch (error) {
      const [wanted, found, ...legend] = drawBoth();
      const lines = [`expected: ${wanted}`, `actual:   ${found}`, ...legend];
      const line = this.#expectations.get(expected)?.line();
      throw amend(
        error,
        `${headline}:\n  ${lines.join('\n  ')}\n\n${line ? `The expectation is at ${line}\n\n` : ''}`,
        '',
      );
    }
  }

  #areEqual(a: unknown, b: unknown): boolean {
    return examine(() => this.#assertDeepEqual(a, b) !== false) === true;
  }
}
