import {
  from,
  type Observable,
  of,
  type OperatorFunction,
  type Subscriber,
  tap,
  throwIfEmpty,
  type TruthyTypesOf,
} from 'rxjs';
import { valueResult } from '../channel/results';
import { stopSources } from '../kernel/closingRelay';
import { detached } from '../kernel/currentSource';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import { Link } from '../kernel/link';
import { gaugeFor, type Origin, originOf } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import { check, FUNCTION } from '../util/arguments';

export type Predicate<T> = (value: T, index: number) => boolean;

/**
 * What `firstResult` found.
 *
 * @example
 * ```ts
 * import type { FirstResult } from 'rxjs-sluice';
 *
 * const toArray = (result: FirstResult<string>) => (result.status === 'value' ? [result.value] : []);
 * ```
 */
export type FirstResult<T> = { readonly status: 'empty' } | { readonly status: 'value'; readonly value: T };

/** This avoids `of`, which examines its argument and takes anything with a `schedule` method for a scheduler. */
export function valueOrNull<T>(matches: T[]): Observable<T | null> {
  return from(matches.length === 1 ? matches : [null]);
}

export function toFirstResult<T>(matches: T[]): FirstResult<T> {
  return matches.length ? valueResult(matches[0]) : { status: 'empty' };
}

/**
 * Tells you the first matching value, or that there was none.
 *
 * **Emits** `{ status: 'value', value }` at the first match, or `{ status: 'empty' }` when the source completes.
 *
 * **Holds** nothing, and passes holds on.
 *
 * **Completes** as soon as it has emitted.
 *
 * **Errors.** An error from the source or the predicate passes through.
 *
 * **Cancellation.** It unsubscribes as soon as the answer is known, and takes no further value.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { firstResult } from 'rxjs-sluice';
 *
 * of(null, 2).pipe(firstResult()).subscribe(console.log);
 * // Output:
 * // { status: 'value', value: null }
 * ```
 *
 * @see {@link firstOrError}, {@link firstOrNull}, {@link singleResult}
 */
export function firstResult<T, S extends T>(
  predicate: (value: T, index: number) => value is S,
): OperatorFunction<T, FirstResult<S>>;
export function firstResult<T>(predicate: BooleanConstructor): OperatorFunction<T, FirstResult<TruthyTypesOf<T>>>;
export function firstResult<T>(predicate?: (value: T, index: number) => boolean): OperatorFunction<T, FirstResult<T>>;
export function firstResult<T>(predicate?: Predicate<T>): OperatorFunction<T, FirstResult<T>> {
  return answerFromMatches(originOf('firstResult'), predicate, 1, (matches) => of(toFirstResult(matches)));
}

/**
 * Takes the first matching value, and fails if there is none.
 *
 * **Emits** the first match, at once.
 *
 * **Holds** nothing, and passes holds on.
 *
 * **Completes** as soon as it has emitted.
 *
 * **Errors.** It fails with RxJS's `EmptyError` if nothing matches. An error from the source or the predicate passes
 * through.
 *
 * **Cancellation.** It unsubscribes as soon as the answer is known, and takes no further value.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { firstOrError } from 'rxjs-sluice';
 *
 * of(1, 2, 3).pipe(firstOrError((n) => n > 1)).subscribe(console.log);
 * // Output:
 * // 2
 * ```
 *
 * @see {@link firstResult}, {@link awaitFirst}
 */
export function firstOrError<T, S extends T>(
  predicate: (value: T, index: number) => value is S,
): OperatorFunction<T, S>;
export function firstOrError<T>(predicate: BooleanConstructor): OperatorFunction<T, TruthyTypesOf<T>>;
export function firstOrError<T>(predicate?: (value: T, index: number) => boolean): OperatorFunction<T, T>;
export function firstOrError<T>(predicate?: Predicate<T>): OperatorFunction<T, T> {
  return answerFromMatches(originOf('firstOrError'), predicate, 1, (matches) => from(matches).pipe(throwIfEmpty()));
}

/**
 * Takes the first matching value, or `null` if there is none.
 *
 * **Emits** the first match at once, or `null` when the source completes.
 *
 * **Holds** nothing, and passes holds on.
 *
 * **Completes** as soon as it has emitted.
 *
 * **Errors.** An error from the source or the predicate passes through.
 *
 * **Cancellation.** It unsubscribes as soon as the answer is known, and takes no further value.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { firstOrNull } from 'rxjs-sluice';
 *
 * of(1, 2, 3).pipe(firstOrNull((n) => n > 3)).subscribe(console.log);
 * // Output:
 * // null
 * ```
 *
 * @see {@link firstResult}
 */
export function firstOrNull<T, S extends T>(
  predicate: (value: T, index: number) => value is S,
): OperatorFunction<T, S | null>;
export function firstOrNull<T>(predicate: BooleanConstructor): OperatorFunction<T, TruthyTypesOf<T> | null>;
export function firstOrNull<T>(predicate?: (value: T, index: number) => boolean): OperatorFunction<T, T | null>;
export function firstOrNull<T>(predicate?: Predicate<T>): OperatorFunction<T, T | null> {
  return answerFromMatches(originOf('firstOrNull'), predicate, 1, (matches) => valueOrNull(matches));
}

/**
 * The body of every `single…` and `first…`: gathers up to `enough` matches, unsubscribes, and only then answers,
 * so that nothing done on hearing the answer can take another value from the source.
 */
export function answerFromMatches<T, R>(
  origin: Origin,
  predicate: Predicate<T> = () => true,
  enough: number,
  answer: (matches: T[]) => Observable<R>,
): OperatorFunction<T, R> {
  check(origin.name, 'predicate', predicate, FUNCTION);
  return operator((source, subscriber) => {
    const gauge = gaugeFor(origin, subscriber);
    const counted = gauge && ((matches: T[]): Observable<R> => answer(matches).pipe(tap(() => gauge.countEmitted())));
    new Matcher(subscriber, predicate, enough, counted ?? answer).connect(source);
  });
}

class Matcher<T, R> extends Link<T> {
  readonly #subscriber: Subscriber<R>;
  readonly #predicate: Predicate<T>;
  readonly #enough: number;
  readonly #answer: (matches: T[]) => Observable<R>;
  readonly #matches: T[] = [];
  #index = 0;

  constructor(
    subscriber: Subscriber<R>,
    predicate: Predicate<T>,
    enough: number,
    answer: (matches: T[]) => Observable<R>,
  ) {
    super(subscriber);
    this.#subscriber = subscriber;
    this.#predicate = predicate;
    this.#enough = enough;
    this.#answer = answer;
  }

  protected onValue(value: T): void {
    const predicate = this.#predicate;
    try {
      if (detached(() => predicate(value, this.#index++))) {
        this.#matches.push(value);
      }
      if (this.#matches.length === this.#enough) {
        this.onEnd(COMPLETED);
      }
    } catch (error) {
      this.onEnd(failure(error));
    }
  }

  protected onEnd(ending: Ending): void {
    stopSources(this.#subscriber, ending, () => this.unsubscribe());
    if (ending.failed) {
      this.#subscriber.error(ending.error);
    } else {
      this.#answer(this.#matches).subscribe(this.#subscriber);
    }
  }
}
