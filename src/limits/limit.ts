/*
 * What a semaphore and a rate limiter have in common, as their callers see it. `A` is how a limit measures an amount.
 */
import type { Waiter } from '../cancellation/abortableQueue';
import type { Watched } from '../kernel/monitor';
import type { WatchedCall } from '../kernel/watchedCall';
import type { Permit } from './permit';

/** The options that a caller passes. Only a rate limiter takes the last two. */
export interface DemandOptions {
  readonly weight?: unknown;
  readonly priority?: number | undefined;
  readonly key?: unknown;
  readonly actualWeight?: ((result: never) => unknown) | undefined;
}

/** What one call asks of a limit. */
export interface Demand<A> {
  readonly amount: A;
  readonly priority: number;
  /**
   * Who asks. The work of `run` and `acquire` starts in a microtask after the grant, and that of the others at once.
   */
  readonly method: 'run' | 'acquire' | 'tryAcquire' | 'operator';
  readonly watchedCall: WatchedCall | undefined;
}

export interface LimitWaiter<A> extends Demand<A>, Waiter {
  grant(): void;
}

/** Starts the work of an operator. If there is an `onResult`, the operator must pass it each value of that work. */
export type StartWithPermit = (permit: Permit, onResult?: (result: unknown) => void) => void;

export interface Limit<A> extends Watched {
  readonly queue: { withdraw(waiter: LimitWaiter<A>): void };
  /** The options must have been checked. */
  amountOf(options: DemandOptions): A;
  /** Takes what is asked if that needs no wait, and says whether it did. */
  tryTake(demand: Demand<A>): boolean;
  /** Queues a waiter that `tryTake` has refused. */
  enqueue(waiter: LimitWaiter<A>): void;
  /** Calls `start` for an operator whose demand has been granted. */
  startOperator(demand: Demand<A>, start: StartWithPermit, options: DemandOptions): void;
}
