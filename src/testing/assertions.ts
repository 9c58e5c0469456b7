/*
 * Compares what happened with what was expected. The test runner's own function decides, and a failure gets the two
 * marbles put at the top of its message.
 */
import { examine } from '../util/examine';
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

export class Assertions {
  readonly #assertDeepEqual: AssertDeepEqual;
  /** The `values` of each marble, by the messages that were parsed from it. */
  readonly #values = new WeakMap<object, Values | undefined>();

  constructor(assertDeepEqual: AssertDeepEqual) {
    this.#assertDeepEqual = assertDeepEqual;
  }

  noteValues(expected: readonly Message[], values: Values | undefined): void {
    this.#values.set(expected, values);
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
      this.expectEqual('The subscriptions differ', actual, expected, () => [drawAll(theirs), drawAll(ours)]);
    } else {
      return this.#assertDeepEqual(actual, expected);
    }
  }

  compareMessages(headline: string, actual: readonly Message[], expected: readonly Message[]): void {
    this.expectEqual(headline, actual, expected, () => {
      const letters = new Letters(this.#values.get(expected), (a, b) => this.#areEqual(a, b));
      const marbles = [draw(letters.marksOf(expected)), draw(letters.marksOf(actual))];
      const errors =
        marbles[0] === marbles[1] ? [...errorLine('expected', expected), ...errorLine('actual', actual)] : [];
      return [...marbles, ...letters.legend, ...errors];
    });
  }

  /** `drawBoth` gives the expected marble, the actual one, and any lines that explain them. */
  expectEqual(headline: string, actual: unknown, expected: unknown, drawBoth: () => string[]): void {
    try {
      // RxJS ignores a function that returns false, so that every test would pass.
      if (this.#assertDeepEqual(actual, expected) === false) {
        throw new Error('The comparison returned false');
      }
    } catch (error) {
      const [wanted, found, ...legend] = drawBoth();
      const lines = [`expected: ${wanted}`, `actual:   ${found}`, ...legend];
      throw withPreface(error, `${headline}:\n  ${lines.join('\n  ')}\n\n`);
    }
  }

  #areEqual(a: unknown, b: unknown): boolean {
    return examine(() => this.#assertDeepEqual(a, b) !== false) === true;
  }
}

/** Keeps the runner's own error, whose class and fields give it its diff. Some runners print only the stack. */
function withPreface(error: unknown, preface: string): unknown {
  const { message, stack } = Object(error) as Partial<Error>;
  if (typeof message !== 'string' || !Reflect.set(error as Error, 'message', preface + message)) {
    return new Error(preface, { cause: error });
  }
  const withMarbles = stack?.includes(message) ? stack.replace(message, () => preface + message) : preface + stack;
  Reflect.set(error as Error, 'stack', withMarbles);
  return error;
}
