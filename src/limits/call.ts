/*
 * Waiting at a limit with promises. Code that follows a promise runs in its caller's async context, so none has to be
 * captured.
 */
import { type AbortOptions, reasonOf } from '../cancellation/abort';
import { asTaskOf } from '../kernel/monitor';
import type { WatchedCall } from '../kernel/watchedCall';
import type { DemandOptions, Limit, LimitWaiter } from './limit';

const GRANTED = /* @__PURE__ */ Promise.resolve();

type Work<R> = () => R | PromiseLike<R>;

/** A call of `acquire` or `run`. */
export class Call<A, R = never> implements LimitWaiter<A> {
  readonly amount: A;
  readonly priority: number;
  readonly method: 'run' | 'acquire';
  readonly signal: AbortSignal | undefined;
  readonly watchedCall: WatchedCall | undefined;
  readonly #limit: Limit<A>;
  readonly #work: Work<R> | undefined;
  before: this | undefined = undefined;
  after: this | undefined = undefined;
  reject: ((reason: unknown) => void) | undefined = undefined;
  #resolve: ((call?: this) => void) | undefined = undefined;

  constructor(
    limit: Limit<A>,
    options: AbortOptions & DemandOptions,
    watchedCall: WatchedCall | undefined,
    work?: Work<R>,
  ) {
    this.amount = limit.amountOf(options);
    this.priority = options.priority ?? 0;
    this.method = work ? 'run' : 'acquire';
    this.signal = options.signal;
    this.watchedCall = watchedCall;
    this.#limit = limit;
    this.#work = work;
  }

  /** Resolves at the very moment of the grant, so that what follows the promises runs in the order of the grants. */
  granted(): Promise<void> {
    return this.#tryTake() ? GRANTED : (this.#wait() as Promise<void>);
  }

  /** For `run`. The queue can be very long, so `start` is given the call, and need not be a closure that holds it. */
  whenGranted<V>(start: (call: this) => V | PromiseLike<V>): Promise<V> {
    return this.#tryTake() ? GRANTED.then(() => start(this)) : (this.#wait() as Promise<this>).then(start);
  }

  /** Throws if the signal has aborted since the grant. */
  startWork(): R | PromiseLike<R> {
    if (this.signal?.aborted) {
      throw reasonOf(this.signal);
    }
    return asTaskOf(this.watchedCall, this.#work!);
  }

  /** The promise of an `acquire` may be the one that its caller gets, so it must not give the call away. */
  grant(): void {
    this.#resolve!(this.method === 'run' ? this : undefined);
  }

  #tryTake(): boolean {
    return !this.signal?.aborted && this.#limit.tryTake(this);
  }

  #wait(): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.reject = this.signal && reject;
      this.#limit.enqueue(this);
    });
  }
}
