/*
 * The overloads of `Semaphore.run`, which make an editor mark work that returns an Observable. They are, in this order:
 *
 * 1. One for work that is known to return no Observable. It is first, since a bare reference shows the first one's text.
 * 2. The deprecated one. Generic work matches neither of these two.
 * 3. The plain one. It is last, since `Parameters`, `call` and mocks go by the last.
 *
 * All have the same type parameter, or a function that is assigned to `run` would get no types for its parameters.
 *
 * `RateLimiter.run` cannot have them. TypeScript calls a union only if at most one member has overloads, and a released
 * program may call `run` on a union of limiters with different names.
 */

/** The members of `R` that are Observables, from any copy of RxJS. `any` has none. */
type ObservablesIn<R> = 0 extends 1 & R ? never : Extract<R, Record<'subscribe' | 'pipe' | 'forEach', unknown>>;

/**
 * A function fits this unless its result, `R`, may be an Observable. The test is on a member that every function has.
 */
export interface UnlessObservable<R> {
  readonly length: [ObservablesIn<R>] extends [never] ? unknown : never;
}

/** The opposite. It lets `unknown` through, which `R` is until TypeScript has looked into a `function` expression. */
export interface IfObservable<R> {
  readonly length: unknown extends R ? unknown : [ObservablesIn<R>] extends [never] ? never : unknown;
}
