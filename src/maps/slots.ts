import { type HotSource, hotSourceOf } from '../kernel/groups';
import type { TaskPool } from './taskPool';
import { WindowRules } from './windowRules';

/** Says when a map may start a task, and holds the map's source while `prefetch` values wait. */
export class Slots<T, R> {
  running = 0;
  concurrency: number;
  /** Until a value has come that reads a group or a Subject, the waiting values need not be examined. */
  hasHotSources = false;
  readonly #pool: TaskPool<T, R>;
  #windows: WindowRules<T, R> | undefined = undefined;
  /** With `prefetch: 0`, the source is left free only for a value that could start. This is the index of that value. */
  #invitedIndex = -1;

  constructor(pool: TaskPool<T, R>) {
    this.#pool = pool;
    this.concurrency = pool.settings.concurrency;
  }

  /** Whether every value starts at once, although it could wait. */
  get areUnlimited(): boolean {
    return this.#windows === undefined && this.concurrency === Infinity;
  }

  take(): void {
    this.running++;
  }

  free(): void {
    this.running--;
  }

  /** To be called for each value, before it is started or queued. Returns the group or the Subject that it reads. */
  noteValue(value: T): HotSource | undefined {
    const hotSource = typeof value === 'object' ? hotSourceOf(value) : undefined;
    if (hotSource !== undefined) {
      this.#noteHotSource(hotSource);
    }
    return hotSource;
  }

  hasRoomFor(index: number, hotSource: HotSource | undefined): boolean {
    const { output, settings } = this.#pool;
    if (hotSource?.dropsValues) {
      return settings.concurrencyIsDefault || this.running < this.concurrency;
    }
    // A source can be held only while it delivers. So a value that was invited starts, even if the consumer is busy by
    // now.
    return this.running < this.concurrency && this.#isWithinReach(index, output.isOpen || index === this.#invitedIndex);
  }

  /** To be called while a value is being delivered, once that value has been queued or started. */
  holdSourceIfFull(): void {
    const { input, waiting, settings } = this.#pool;
    if (!this.#inviteMore()) {
      // Without prefetch the value has started, so the hold lasts until the value after it has started too.
      input.hold(this.#windows?.placeOfNewest ?? waiting.received - Math.min(settings.prefetch, 1));
      this.#windows?.protectWaitingWindows();
    }
  }

  /** Releases the source if there is room, or if the value that caused the hold has started. */
  releaseSourceIfRoom(): void {
    const { input, waiting, expansion } = this.#pool;
    if (!input.isHolding) {
      return;
    }
    this.#windows?.protectWaitingWindows();
    if (this.#inviteMore()) {
      input.release();
    } else if (!expansion?.fillsQueue) {
      input.releaseBefore(this.#windows ? this.#windows.closedJobs : waiting.oldestIndex);
    }
  }

  #noteHotSource({ dropsValues, kind }: HotSource): void {
    this.hasHotSources = true;
    if (dropsValues) {
      this.#windows ??= new WindowRules(this.#pool);
    }
    // Groups stay open together, so the default limit would hold the source for ever.
    if (kind === 'group' && this.#pool.settings.concurrencyIsDefault) {
      this.concurrency = Infinity;
    }
  }

  /** Whether the value at `index` is close enough to the oldest open job. A busy consumer allows no reading ahead. */
  #isWithinReach(index: number, isConsumerReady: boolean): boolean {
    const { results, settings } = this.#pool;
    const { concurrency } = this;
    return (
      results.distanceTo(index) < concurrency + settings.readAhead &&
      (isConsumerReady || results.openJobs < concurrency)
    );
  }

  /** Says whether the source is to be left free for another value. */
  #inviteMore(): boolean {
    const { waiting, settings, output } = this.#pool;
    if (this.#windows !== undefined && waiting.size === 0) {
      return !this.#windows.isAhead();
    }
    if (settings.prefetch > 0) {
      return waiting.size < settings.prefetch;
    }
    const hasRoom =
      waiting.size === 0 && this.running < this.concurrency && this.#isWithinReach(waiting.received, output.isOpen);
    if (hasRoom) {
      this.#invitedIndex = waiting.received;
    }
    return hasRoom;
  }
}
