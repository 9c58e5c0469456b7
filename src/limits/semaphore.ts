import { originOf } from '../backpressure/stage';
import { watchCall } from '../backpressure/watchedCall';
import { check, checkOptions, COUNT_FROM_ONE, FUNCTION, type Rule, SIGNAL, WEIGHT } from '../internal/arguments';
import { showAs } from '../internal/inspect';
import type { AbortOptions } from '../task/abort';
import { Budget } from './budget';
import { type Claim, Line } from './line';
import { createPermit, type Permit } from './permit';
import { sharePermits } from './permitRequest';
import { runInTurn, waitInLine } from './promises';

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

const PRIORITY: Rule = { allowed: 'a number', type: 'number', test: (priority) => !Number.isNaN(priority) };
const TERMS = { weight: WEIGHT, priority: PRIORITY };
const WAIT_OPTIONS = { signal: SIGNAL, weight: WEIGHT, priority: PRIORITY };

/**
 * Limits how much runs at once, across pipelines and promises. `new Semaphore(1)` is a mutex; it is not re-entrant.
 * With weights, it is a budget of bytes or tokens.
 *
 * Higher priority goes first, and equals in order of arrival. A light request does not overtake a heavy one, and one
 * that is heavier than the whole runs alone.
 *
 * **Errors.** `run` gives its permit back, and rejects with what its function threw.
 *
 * **Cancellation.** An aborted wait rejects with `signal.reason` and takes no permit, and those behind it move
 * up at once. However aborts and releases interleave, the weights held and `available` add up to `permits`, unless
 * more than that is held.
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
  readonly #budget: Budget;
  readonly #line: Line;
  readonly #toPermit = (claim: Claim): Permit => createPermit(() => this.#line.giveBack(claim));

  constructor(permits: number) {
    check('Semaphore', 'permits', permits, COUNT_FROM_ONE);
    this.#budget = new Budget(originOf('Semaphore'), permits);
    this.#line = new Line(this.#budget);
    sharePermits(this, this.#line, {
      kind: 'Semaphore',
      checkTerms: (caller, options) => checkOptions(caller, options, TERMS),
    });
    showAs(this, 'Semaphore', () => ({
      permits: this.#budget.total,
      available: this.available,
      waiting: this.waiting,
    }));
  }

  /** How many permits nobody holds. It is never negative. */
  get available(): number {
    return this.#budget.available;
  }

  /** How many requests wait. */
  get waiting(): number {
    return this.#line.size;
  }

  /** Takes a permit if that needs no wait. It never overtakes a waiter. */
  tryAcquire(options: Pick<PermitOptions, 'weight'> = {}): Permit | undefined {
    checkOptions('tryAcquire', options, { weight: WEIGHT });
    const claim = { weight: options.weight ?? 1, call: watchCall('tryAcquire') };
    return this.#line.tryTake(claim) ? this.#toPermit(claim) : undefined;
  }

  /**
   * Resolves to a permit, which you must release.
   * Cancel safety: if it rejects, no permit was taken. An abort after the permit was granted changes nothing.
   */
  acquire(options: AbortOptions & PermitOptions = {}): Promise<Permit> {
    checkOptions('acquire', options, WAIT_OPTIONS);
    return waitInLine(this.#line, options, watchCall('acquire'), this.#toPermit);
  }

  /**
   * Calls `work` with a permit held, and gives the permit back when its result has settled.
   * Cancel safety: `work` is never called after an abort. Once it has started, it is awaited.
   */
  run<R>(work: () => R | PromiseLike<R>, options: AbortOptions & PermitOptions = {}): Promise<R> {
    check('run', 'work', work, FUNCTION);
    checkOptions('run', options, WAIT_OPTIONS);
    return runInTurn(this.#line, work, options, watchCall('run'));
  }

  /** Changes the number of permits. Shrinking cancels nothing: no waiter starts until there is room again. */
  resize(permits: number): void {
    check('resize', 'permits', permits, COUNT_FROM_ONE);
    this.#budget.total = permits;
    this.#line.serve();
  }
}
