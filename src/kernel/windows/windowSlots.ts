/*
 * The rules of a concurrent map that has been given a group or a window. One loses its values until it is subscribed, so
 * it starts at once, however busy the consumer is. The map's source is held afterwards instead.
 */
import { hasStopped, type HotSource } from './hotSource';

/** What these rules read of the map. */
export interface PoolState {
  readonly running: number;
  readonly concurrency: number;
  readonly limits: { readonly concurrencyIsDefault: boolean; readonly readAhead: number };
  readonly waiting: { readonly size: number; readonly received: number };
  readonly jobs: {
    readonly openJobs: number;
    distanceTo(index: number): number;
    runningJobs(): Iterable<{ readonly hotSource: HotSource | undefined }>;
  };
  readonly consumer: { readonly isOpen: boolean };
}

export class WindowSlots {
  readonly #pool: PoolState;

  constructor(pool: PoolState) {
    this.#pool = pool;
  }

  /** A hold waits for jobs to close: the newest value's job if that value still waits, and otherwise the job before it. */
  get placeOfHold(): number {
    const { received, size } = this.#pool.waiting;
    return received - (size > 0 ? 1 : 2);
  }

  /** How many jobs have closed. */
  get placeReached(): number {
    const { waiting, jobs } = this.#pool;
    return waiting.received - waiting.size - jobs.openJobs;
  }

  /** Only a limit that the user has stated makes a group or a window wait. */
  get hasRoom(): boolean {
    const { limits, running, concurrency } = this.#pool;
    return limits.concurrencyIsDefault || running < concurrency;
  }

  /** Whether the map has started more than its limits allow, and can catch up while its source is held. */
  get isAhead(): boolean {
    const { running, concurrency, limits, waiting, jobs, consumer } = this.#pool;
    const isBeyondLimits =
      (consumer.isOpen ? running : jobs.openJobs) > concurrency ||
      jobs.distanceTo(waiting.received) > concurrency + limits.readAhead;
    if (!isBeyondLimits || !consumer.isOpen) {
      return isBeyondLimits;
    }
    // If the oldest job reads a window that is still open, it needs more from the source before it can end.
    const [oldest] = jobs.runningJobs();
    return !oldest?.hotSource || hasStopped(oldest.hotSource);
  }

  /** The map's concurrency from now on. Groups stay open together, so the default limit would hold the source for ever. */
  concurrencyAfter({ kind }: HotSource): number {
    return kind === 'group' && this.#pool.limits.concurrencyIsDefault ? Infinity : this.#pool.concurrency;
  }

  /** A window that waits for a slot cannot queue its values. So even a stage that is forced to emit must stop for it. */
  protectWaiting(input: { setHolderHasQueue(holderHasQueue: boolean): void }): void {
    input.setHolderHasQueue(this.#pool.waiting.size === 0);
  }
}
