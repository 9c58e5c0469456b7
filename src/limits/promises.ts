/*
 * Waiting at a limit with promises. What follows a promise runs in its caller's async context by itself.
 * The queue can be very long, so a call keeps its state in one object, and no closures.
 */
import { asTaskOf } from '../backpressure/monitor';
import { reasonOf } from '../task/abort';
import type { WatchedCall } from '../task/watchedCall';
import type { Limit, PermitWaiter } from './limit';

export interface WaitOptions {
  readonly signal?: AbortSignal | undefined;
  readonly weight?: number | undefined;
  readonly priority?: number | undefined;
}

type Work<R> = () => R | PromiseLike<R>;

/** A call of `acquire` or `run`. */
export class Call<R = never> implements PermitWaiter {
  readonly weight: number;
  readonly priority: number;
  readonly signal: AbortSignal | undefined;
  readonly call: WatchedCall | undefined;
  readonly limit: Limit;
  readonly work: Work<R> | undefined;
  before: this | undefined = undefined;
  after: this | undefined = undefined;
  reject: ((reason: unknown) => void) | undefined = undefined;
  #resolve: ((call: this) => void) | undefined = undefined;

  constructor(limit: Limit, options: WaitOptions, call: WatchedCall | undefined, work?: Work<R>) {
    this.weight = options.weight ?? 1;
    this.priority = options.priority ?? 0;
    this.signal = options.signal;
    this.call = call;
    this.limit = limit;
    this.work = work;
  }

  /** Calls `next` in a later microtask, once this is granted. */
  whenGranted<V>(next: (call: this) => V | PromiseLike<V>): Promise<V> {
    const isGranted = !this.signal?.aborted && this.limit.tryTake(this);
    return (isGranted ? Promise.resolve(this) : this.#wait()).then(next);
  }

  grant(): void {
    this.#resolve!(this);
  }

  #wait(): Promise<this> {
    return new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.reject = this.signal && reject;
      this.limit.enqueue(this);
    });
  }
}

export function startWork<R>({ signal, call, work }: Call<R>): R | PromiseLike<R> {
  if (signal?.aborted) {
    throw reasonOf(signal);
  }
  return asTaskOf(call, work!);
}

/** As `startWork`, and gives back what was granted when the work has settled. */
export function runWork<R>(call: Call<R>): Promise<R> {
  const giveBack = (): void => call.limit.giveBack(call);
  try {
    const result = Promise.resolve(startWork(call));
    result.then(giveBack, giveBack);
    return result;
  } catch (error) {
    giveBack();
    throw error;
  }
}
