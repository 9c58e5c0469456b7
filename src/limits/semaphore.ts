import { detached } from '../backpressure/currentSource';
import type { AbortOptions } from '../internal/abort';
import { check, countFrom, FUNCTION, signalOf } from '../internal/arguments';
import { share, shared } from '../internal/shared';
import { type Waiter, WaitList } from '../internal/waitList';

/**
 * One of a semaphore's permits.
 *
 * @example
 * ```ts
 * import type { Permit } from 'rxjs-sluice';
 *
 * const releaseAfter = (work: Promise<void>, permit: Permit) => work.finally(permit.release);
 * ```
 */
export interface Permit {
  /** Gives the permit back. Further calls do nothing. */
  readonly release: () => void;
}

type Grant = (permit: Permit) => void;

/** `acquire` with a callback, for `withPermit`, which must work in virtual time. Returns a function that withdraws. */
type PermitRequest = (grant: Grant) => () => void;

export function permitRequestOf(semaphore: unknown): PermitRequest {
  return shared(semaphore, 'permit') as PermitRequest;
}

/**
 * Limits how much runs at once, across pipelines and promises. Waiters are served first come, first served.
 * `new Semaphore(1)` is a mutex; it is not re-entrant.
 *
 * **Errors.** `run` gives its permit back, and rejects with what its function threw.
 *
 * **Cancellation.** An aborted wait rejects with `signal.reason` and takes no permit. However aborts and releases
 * interleave, the holders and `available` add up to `permits`.
 *
 * @example
 * ```ts
 * import { Semaphore } from 'rxjs-sluice';
 *
 * const mutex = new Semaphore(1);
 * const write = async (name: string) => {
 *   console.log('open', name);
 *   await Promise.resolve();
 *   console.log('close', name);
 * };
 * await Promise.all([mutex.run(() => write('a')), mutex.run(() => write('b'))]);
 * // Output:
 * // open a
 * // close a
 * // open b
 * // close b
 * ```
 */
export class Semaphore {
  readonly #waiters = new WaitList<Waiter & { resolve: Grant }>();
  #available: number;
  #granting = false;

  constructor(permits: number) {
    check('Semaphore', 'permits', permits, countFrom(1));
    this.#available = permits;
    share(this, 'permit', (grant: Grant) => this.#request(grant));
  }

  /** How many permits nobody holds. */
  get available(): number {
    return this.#available;
  }

  /** Takes a permit if that needs no wait. It never overtakes a waiter. */
  tryAcquire(): Permit | undefined {
    return this.#available && !this.#waiters.peek() ? this.#takePermit() : undefined;
  }

  /**
   * Resolves to a permit, which you must release.
   * Cancel safety: if it rejects, no permit was taken. An abort after the permit was granted changes nothing.
   */
  acquire(options?: AbortOptions): Promise<Permit> {
    const signal = signalOf('acquire', options);
    return new Promise((resolve, reject) => this.#request(resolve, reject, signal));
  }

  /**
   * Calls `work` with a permit held, and gives the permit back when its result has settled.
   * Cancel safety: `work` is never called after an abort. Once it has started, it is awaited.
   */
  run<R>(work: () => R | PromiseLike<R>, options?: AbortOptions): Promise<R> {
    check('run', 'work', work, FUNCTION);
    const signal = signalOf('run', options);
    return this.acquire({ signal }).then(async (permit) => {
      try {
        signal?.throwIfAborted();
        return await work();
      } finally {
        permit.release();
      }
    });
  }

  #request(resolve: Grant, reject?: (reason: unknown) => void, signal?: AbortSignal): () => void {
    const waiter = { resolve, reject, signal };
    const permit = !signal?.aborted && this.tryAcquire();
    if (permit) {
      resolve(permit);
    } else {
      this.#waiters.add(waiter);
    }
    return () => this.#waiters.remove(waiter);
  }

  #takePermit(): Permit {
    let held = true;
    this.#available--;
    return {
      release: () => {
        if (held) {
          held = false;
          this.#available++;
          detached(() => this.#grantWaiters());
        }
      },
    };
  }

  #grantWaiters(): void {
    // A waiter may release as soon as it is granted. That must feed this loop, not start another on top of it.
    if (!this.#granting) {
      this.#granting = true;
      for (let waiter; this.#available && (waiter = this.#waiters.shift());) {
        waiter.resolve(this.#takePermit());
      }
      this.#granting = false;
    }
  }
}
