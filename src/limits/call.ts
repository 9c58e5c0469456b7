/*
 * Waiting at a limit with promises. Code that follows a promise runs in its caller's async context, so none has to be
 * captured. The queue can be very long, so a call keeps its state in one object, and makes no closures.
 */
import { type AbortOptions, reasonOf } from '../cancellation/abort';
import { asTaskOf } from '../kernel/monitor';
import type { WatchedCall } from '../kernel/watchedCall';
import type { DemandOptions, Limit, PermitWaiter } from './limit';

const GRANTED = /* @__PURE__ */ Promise.resolve();

type Work<R> = () => R | PromiseLike<R>;

/** A call of `acquire` or `run`. */
export class Call<A, R = never> implements PermitWaiter<A> {
  readonly amount: A;
  readonly priority: number;
  readonly signal: AbortSignal | undefined;
  readonly call: WatchedCall | undefined;
  readonly #limit: Limit<A>;
  readonly #work: Work<R> | undefined;
  before: this | undefined = undefined;
  after: this | undefined = undefined;
  reject: ((reason: unknown) => void) | undefined = undefined;
  #resolve: ((call: this) => void) | undefined = undefined;

  constructor(limit: Limit<A>, options: AbortOptions & DemandOptions, call: WatchedCall | undefined, work?: Work<R>) {
    this.amount = limit.amountOf(options);
    this.priority = options.priority ?? 0;
    this.signal = options.signal;
    this.call = call;
    this.#limit = limit;
    this.#work = work;
  }

  /** Calls `next` in a later microtask, once this is granted. */
  whenGranted<V>(next: (call: this) => V | PromiseLike<V>): Promise<V> {
    const isGranted = !this.signal?.aborted && this.#limit.tryTake(this);
    return isGranted ? GRANTED.then(() => next(this)) : this.#wait().then(next);
  }

  /** Throws if the signal has aborted since the grant. */
  startWork(): R | PromiseLike<R> {
    if (this.signal?.aborted) {
      throw reasonOf(this.signal);
    }
    return asTaskOf(this.call, this.#work!);
  }

  grant(): void {
    this.#resolve!(this);
  }

  #wait(): Promise<this> {
    return new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.reject = this.signal && reject;
      this.#limit.enqueue(this);
    });
  }
}
