import { monitor, originOf, Stage } from '../backpressure/stage';
import { watchCall, type WatchedCall } from '../backpressure/watchedCall';
import { type AbortOptions, reasonOf, signalOf } from '../task/abort';
import { check, COUNT_FROM_ONE, FUNCTION } from '../internal/arguments';
import { showAs } from '../internal/inspect';
import { Line, sharePermits } from './line';
import { createPermit, type Permit } from './permit';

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
  readonly #stage: Stage;
  readonly #line: Line;
  /** Those that `watchStalls` knows of. */
  readonly #holders = new Set<Stage>();
  #available: number;

  constructor(permits: number) {
    check('Semaphore', 'permits', permits, COUNT_FROM_ONE);
    this.#available = permits;
    this.#stage = new Stage(originOf('Semaphore'), () => ({
      kind: 'semaphore',
      permits,
      available: this.#available,
      holders: this.#holders,
    }));
    this.#line = new Line({
      stage: this.#stage,
      hasRoom: () => this.#available > 0,
      take: (holder) => this.#takePermit(holder),
    });
    sharePermits(this, this.#line);
    showAs(this, 'Semaphore', () => ({ permits, available: this.#available, waiting: this.#line.size }));
  }

  /** How many permits nobody holds. */
  get available(): number {
    return this.#available;
  }

  /** Takes a permit if that needs no wait. It never overtakes a waiter. */
  tryAcquire(): Permit | undefined {
    return this.#line.tryTake(watchCall('tryAcquire'));
  }

  /**
   * Resolves to a permit, which you must release.
   * Cancel safety: if it rejects, no permit was taken. An abort after the permit was granted changes nothing.
   */
  acquire(options?: AbortOptions): Promise<Permit> {
    const signal = signalOf('acquire', options);
    return this.#acquire(signal, watchCall('acquire'));
  }

  /**
   * Calls `work` with a permit held, and gives the permit back when its result has settled.
   * Cancel safety: `work` is never called after an abort. Once it has started, it is awaited.
   */
  run<R>(work: () => R | PromiseLike<R>, options?: AbortOptions): Promise<R> {
    check('run', 'work', work, FUNCTION);
    const signal = signalOf('run', options);
    return this.#acquire(signal, watchCall('run')).then(async (permit) => {
      try {
        if (signal?.aborted) {
          return Promise.reject(reasonOf(signal));
        }
        return await work();
      } finally {
        permit.release();
      }
    });
  }

  #acquire(signal: AbortSignal | undefined, call: WatchedCall | undefined): Promise<Permit> {
    return new Promise((grant, reject) => this.#line.request({ grant, reject, signal, call }));
  }

  #takePermit(holder: Stage | undefined): Permit {
    this.#available--;
    if (holder) {
      this.#holders.add(holder);
    }
    return createPermit(() => {
      this.#available++;
      this.#holders.delete(holder!);
      monitor?.moved(this.#stage);
      this.#line.serve();
    });
  }
}
