/*
 * Compares what happened with what was expected. The test runner's own function decides, and a failure gets the two
 * marbles put at the top of its message.
 */
import { examine } from '../util/examine';
import { draw, Letters, type Mark, type Message, type Values } from './marbles';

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
  /** RxJS does not say which `values` belong to a comparison, so all are kept, and the right ones are searched for. */
  readonly #allValues: Values[] = [];

  constructor(assertDeepEqual: AssertDeepEqual) {
    this.#assertDeepEqual = assertDeepEqual;
  }

  noteValues(values: Values | undefined): void {
    if (values) {
      this.#allValues.push(values);
    }
  }

  /** For the comparisons that RxJS asks for, which are of an Observable's messages or of subscriptions. */
  compare(actual: (Message | SubscriptionLog)[], expected: (Message | SubscriptionLog)[]): void {
    if ([actual[0], expected[0]].some((first) => first && 'subscribedFrame' in first)) {
      const drawAll = (logs: SubscriptionLog[]): string =>
        logs.map((log) => draw(spanMarks(log.subscribedFrame, log.unsubscribedFrame))).join(' and ') || 'none';
      const [ours, theirs] = [actual as SubscriptionLog[], expected as SubscriptionLog[]];
      this.expectEqual('The subscriptions differ', actual, expected, () => [drawAll(theirs), drawAll(ours)]);
    } else {
      this.compareMessages('The values differ', actual as Message[], expected as Message[]);
    }
  }

  compareMessages(headline: string, actual: readonly Message[], expected: readonly Message[]): void {
    this.expectEqual(headline, actual, expected, () => {
      const letters = new Letters(this.#valuesOf(expected), (a, b) => this.#areEqual(a, b));
      return [draw(letters.marksOf(expected)), draw(letters.marksOf(actual)), ...letters.legend];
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

  #valuesOf(expected: readonly Message[]): Values | undefined {
    const hasAll = (values: Values): boolean =>
      expected.every(
        ({ notification }) => notification.kind !== 'N' || Object.values(values).includes(notification.value),
      );
    return this.#allValues.find(hasAll);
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
