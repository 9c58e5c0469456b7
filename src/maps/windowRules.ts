import { hasStopped } from '../kernel/groups';
import type { TaskPool } from './taskPool';

/**
 * How a map treats groups and windows. One loses its values until it is subscribed, so it starts at once, however busy
 * the consumer is. The map's source is held afterwards instead. A map has these rules from its first group or window
 * on.
 */
export class WindowRules<T, R> {
  readonly #pool: TaskPool<T, R>;

  constructor(pool: TaskPool<T, R>) {
    this.#pool = pool;
  }

  /** Whether the map has started more than its limits allow, and can catch up while its source is held. */
  isAhead(): boolean {
    const { output, results, settings, slots, waiting } = this.#pool;
    const isBeyondLimits =
      (output.isOpen ? slots.running : results.openJobs) > slots.concurrency ||
      results.distanceTo(waiting.received) > slots.concurrency + settings.readAhead;
    if (!isBeyondLimits || !output.isOpen) {
      return isBeyondLimits;
    }
    // If the oldest job reads a window that is still open, it needs more from the source before it can end.
    const [oldest] = results.runningJobs();
    return !oldest?.hotSource || hasStopped(oldest.hotSource);
  }

  /**
   * A hold on the source lasts until the newest value's job has closed. If it has started, the job before it is enough.
   */
  get placeOfNewest(): number {
    const { received, size } = this.#pool.waiting;
    return received - (size > 0 ? 1 : 2);
  }

  get closedJobs(): number {
    const { results, waiting } = this.#pool;
    return waiting.received - waiting.size - results.openJobs;
  }

  /**
   * A window that waits for a slot cannot queue its values. So even a stage that is forced to emit must stop for it.
   */
  protectWaitingWindows(): void {
    this.#pool.input.setExplicit(this.#pool.waiting.size > 0);
  }
}
