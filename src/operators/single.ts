import { from, of, type OperatorFunction, single, type TruthyTypesOf } from 'rxjs';
import { originOf } from '../kernel/monitor';
import { answerFromMatches, type FirstResult, type Predicate, toFirstResult, valueOrNull } from './first';

/**
 * What `singleResult` found.
 *
 * @example
 * ```ts
 * import type { SingleResult } from 'rxjs-sluice';
 *
 * function explain(result: SingleResult<string>): string {
 *   switch (result.status) {
 *     case 'empty':
 *       return 'nobody';
 *     case 'value':
 *       return result.value;
 *     case 'many':
 *       return `${result.first}, ${result.second} and maybe more`;
 *   }
 * }
 * ```
 */
export type SingleResult<T> = FirstResult<T> | { readonly status: 'many'; readonly first: T; readonly second: T };

function toSingleResult<T>(matches: T[]): SingleResult<T> {
  return matches.length > 1 ? { status: 'many', first: matches[0], second: matches[1] } : toFirstResult(matches);
}

/**
 * Tells you whether no value, one value or many values match.
 *
 * **Emits** `empty` or `value` when the source completes, or `many` at the second match.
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
 * import { singleResult } from 'rxjs-sluice';
 *
 * of(1, 2, 3)
 *   .pipe(singleResult((n) => n > 1))
 *   .subscribe((result) => {
 *     if (result.status === 'many') console.log(result.first, 'and', result.second);
 *     else console.log(result.status === 'value' ? result.value : 'none');
 *   });
 * // Output:
 * // 2 and 3
 * ```
 *
 * @see {@link singleOrError}, {@link singleOrNull}, {@link firstResult}
 */
export function singleResult<T, S extends T>(
  predicate: (value: T, index: number) => value is S,
): OperatorFunction<T, SingleResult<S>>;
export function singleResult<T>(predicate: BooleanConstructor): OperatorFunction<T, SingleResult<TruthyTypesOf<T>>>;
export function singleResult<T>(predicate?: (value: T, index: number) => boolean): OperatorFunction<T, SingleResult<T>>;
export function singleResult<T>(predicate?: Predicate<T>): OperatorFunction<T, SingleResult<T>> {
  return answerFromMatches(originOf('singleResult'), predicate, 2, (matches) => of(toSingleResult(matches)));
}

/**
 * Takes the only matching value, and fails unless there is exactly one.
 *
 * **Emits** the match, when the source completes.
 *
 * **Holds** nothing, and passes holds on.
 *
 * **Completes** as soon as it has emitted.
 *
 * **Errors.** It fails with RxJS's `EmptyError` if nothing matches, also where stock `single` gives `NotFoundError`. It
 * fails with `SequenceError` at a second match. An error from the source or the predicate passes through.
 *
 * **Cancellation.** It unsubscribes as soon as the answer is known, and takes no further value.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { singleOrError } from 'rxjs-sluice';
 *
 * of(1, 2, 3).pipe(singleOrError((n) => n > 2)).subscribe(console.log);
 * // Output:
 * // 3
 * ```
 *
 * @see {@link singleResult}, {@link awaitSingle}
 */
export function singleOrError<T, S extends T>(
  predicate: (value: T, index: number) => value is S,
): OperatorFunction<T, S>;
export function singleOrError<T>(predicate: BooleanConstructor): OperatorFunction<T, TruthyTypesOf<T>>;
export function singleOrError<T>(predicate?: (value: T, index: number) => boolean): OperatorFunction<T, T>;
export function singleOrError<T>(predicate?: Predicate<T>): OperatorFunction<T, T> {
  return answerFromMatches(originOf('singleOrError'), predicate, 2, (matches) => from(matches).pipe(single()));
}

/**
 * Takes the only matching value, or `null` unless there is exactly one.
 *
 * **Emits** the match or `null` when the source completes, or `null` at a second match.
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
 * import { singleOrNull } from 'rxjs-sluice';
 *
 * of(1, 2, 3).pipe(singleOrNull()).subscribe(console.log);
 * // Output:
 * // null
 * ```
 *
 * @see {@link singleResult}
 */
export function singleOrNull<T, S extends T>(
  predicate: (value: T, index: number) => value is S,
): OperatorFunction<T, S | null>;
export function singleOrNull<T>(predicate: BooleanConstructor): OperatorFunction<T, TruthyTypesOf<T> | null>;
export function singleOrNull<T>(predicate?: (value: T, index: number) => boolean): OperatorFunction<T, T | null>;
export function singleOrNull<T>(predicate?: Predicate<T>): OperatorFunction<T, T | null> {
  return answerFromMatches(originOf('singleOrNull'), predicate, 2, (matches) => valueOrNull(matches));
}
