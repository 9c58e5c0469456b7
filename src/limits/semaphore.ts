import type { AbortOptions } from '../cancellation/abort';
import { originOf } from '../kernel/monitor';
import { watchCall } from '../kernel/watchedCall';
import { check, checkOptions, COUNT_FROM_ONE, FUNCTION, PRIORITY, SIGNAL, WEIGHT } from '../util/arguments';
import { showAs } from '../util/inspect';
import { Call } from './call';
import type { Permit } from './permit';
import { createHandle, shareHandle } from './limitHandle';
import { SemaphoreCore } from './semaphoreCore';

/**
 * What is asked of a semaphore.
 *
 * @example
 * ```ts
 * import type { PermitOptions } from 'rxjs-sluice';
 *
 * const forThumbnail = (image: Blob): PermitOptions => ({ weight: image.size, priority: 1 });
 * ```
 */
export interface PermitOptions {
  /** How many permits to take, 0 or more. The default is 1. */
  readonly weight?: number | undefined;
  /** Higher goes first. The default is 0. */
  readonly priority?: number | undefined;
}

const PERMIT_OPTIONS = { weight: WEIGHT, priority: PRIORITY };
const WAIT_OPTIONS = { signal: SIGNAL, weight: WEIGHT, priority: PRIORITY };

/**
 * Limits how much runs at once, across pipelines and promises.
 *
 * `new Semaphore(4)` has four permits, and each piece of work takes one. `new Semaphore(1)` is a mutex. It is not
 * re-entrant: work that has the permit must not ask for it again. With a `weight`, work takes several permits, so a
 * semaphore can be a budget of bytes or tokens.
 *
 * `run` is for promises. It does not subscribe to an Observable, so `run(() => http.post(…))` sends nothing, and
 * reports success. Write `http.post(…).pipe(withPermit(semaphore))`.
 *
 * Requests with a higher `priority` go first, and the others in order of arrival. A small request does not overtake a
 * large one. A request for more permits than the semaphore has runs alone.
 *
 * **Errors.** `run` gives its permit back, and rejects with what its function threw.
 *
 * **Cancellation.** An aborted wait rejects with `signal.reason`, and takes no permit. Those behind it move up at once.
 * No order of aborts and releases can lose a permit or create one.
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
  readonly #core: SemaphoreCore;

  constructor(permits: number) {
    check('Semaphore', 'permits', permits, COUNT_FROM_ONE);
    this.#core = new SemaphoreCore(originOf('Semaphore'), permits);
    shareHandle(
      this,
      createHandle(this.#core, {
        kind: 'Semaphore',
        checkTerms: (caller, options, takesSignal) =>
          checkOptions<object>(caller, options, takesSignal ? WAIT_OPTIONS : PERMIT_OPTIONS),
      }),
    );
    showAs(this, 'Semaphore', () => ({
      permits: this.#core.total,
      available: this.available,
      waiting: this.waiting,
    }));
  }

  /** How many permits nobody holds. It is never negative. */
  get available(): number {
    return this.#core.available;
  }

  /** How many requests wait. */
  get waiting(): number {
    return this.#core.queue.size;
  }

  /** Takes a permit if that needs no wait. It never overtakes a waiter. */
  tryAcquire(options: Pick<PermitOptions, 'weight'> = {}): Permit | undefined {
    checkOptions('Semaphore.tryAcquire', options, { weight: WEIGHT });
    const call = new Call(this.#core, { weight: options.weight, priority: -Infinity }, watchCall('tryAcquire'));
    return this.#core.tryTake(call) ? this.#core.permitFor(call) : undefined;
  }

  /**
   * Resolves to a permit, which you must release.
   * If it rejects, no permit was taken. An abort after the permit was granted changes nothing.
   */
  acquire(options: AbortOptions & PermitOptions = {}): Promise<Permit> {
    checkOptions('Semaphore.acquire', options, WAIT_OPTIONS);
    const call = new Call(this.#core, options, watchCall('acquire'));
    return call.granted().then(() => this.#core.permitFor(call));
  }

  /**
   * Calls `work` with a permit held, and gives the permit back when its result has settled.
   * `work` is never called after an abort. Once it has started, it is awaited.
   * It does not subscribe to an Observable, so a request such as `http.post(…)` is never sent. For that, use `withPermit`.
   */
  run<R>(work: () => R | PromiseLike<R>, options: AbortOptions & PermitOptions = {}): Promise<R> {
    check('Semaphore.run', 'work', work, FUNCTION);
    checkOptions('Semaphore.run', options, WAIT_OPTIONS);
    const call = new Call(this.#core, options, watchCall('run'), work);
    return call.whenGranted(this.#core.runWork);
  }

  /** Changes the number of permits. Shrinking cancels nothing: no waiter starts until there is room again. */
  resize(permits: number): void {
    check('Semaphore.resize', 'permits', permits, COUNT_FROM_ONE);
    this.#core.total = permits;
    this.#core.queue.serve();
  }
}
