/*
 * Says when a concurrent map may start a task, and when it should hold its source.
 *
 * Groups and windows have rules of their own, from the first one that the map gets. One loses its values until it is
 * subscribed, so it starts at once, however busy the consumer is. The map's source is held afterwards instead.
 */
import { hasStopped, type HotSource, hotSourceOf } from '../kernel/windows/hotSource';
import type { PoolSettings } from './poolSettings';
import type { Results } from './results';
import type { WaitingValues } from './waitingValues';

type Limits = Pick<PoolSettings<never, never>, 'concurrency' | 'concurrencyIsDefault' | 'prefetch' | 'readAhead'>;
type Waiting = Pick<WaitingValues<unknown>, 'size' | 'received' | 'oldestIndex'>;
type OpenJobs<T, R> = Pick<Results<T, R>, 'openJobs' | 'distanceTo' | 'runningJobs'>;

interface Consumer {
  readonly isOpen: boolean;
}

export class Slots<T, R> {
  running = 0;
  concurrency: number;
  /** Until a value has come that reads a group or a Subject, the waiting values need not be examined. */
  hasHotSources = false;
  hasWindows = false;
  readonly #limits: Limits;
  readonly #waiting: Waiting;
  readonly #jobs: OpenJobs<T, R>;
  readonly #consumer: Consumer;
  /** With `prefetch: 0`, the source is left free only for a value that could start. This is the index of that value. */
  #invitedIndex = -1;

  constructor(limits: Limits, waiting: Waiting, jobs: OpenJobs<T, R>, consumer: Consumer) {
    this.concurrency = limits.concurrency;
    this.#limits = limits;
    this.#waiting = waiting;
    this.#jobs = jobs;
    this.#consumer = consumer;
  }

  /** Whether every value starts at once, although it could wait. */
  get areUnlimited(): boolean {
    return !this.hasWindows && this.concurrency === Infinity;
  }

  /**
   * The place for a hold on the source, which is released when `placeReached` has passed it.
   *
   * Usually the hold lasts until the newest value has started. Without prefetch it has started already, so the hold waits
   * for the next one. Windows start at once, so there it waits for jobs to close: the newest value's job if that value
   * still waits, and otherwise the job before it.
   */
  get placeOfHold(): number {
    const { received, size } = this.#waiting;
    return received - (this.hasWindows === true ? (size > 0 ? 1 : 2) : Math.min(this.#limits.prefetch, 1));
  }

  /** How many values have started in order. With windows: how many jobs have closed. */
  get placeReached(): number {
    const waiting = this.#waiting;
    return this.hasWindows === true ? waiting.received - waiting.size - this.#jobs.openJobs : waiting.oldestIndex;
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
    if (hotSource?.dropsValues) {
      return this.#limits.concurrencyIsDefault || this.running < this.concurrency;
    }
    // We left the source free because this value could start, and could not hold it again before the value came. So
    // it starts, even if the consumer has become busy meanwhile.
    const isConsumerReady = this.#consumer.isOpen || index === this.#invitedIndex;
    return this.running < this.concurrency && this.#isWithinReach(index, isConsumerReady);
  }

  /** Says whether the source is to be left free for another value. */
  inviteMore(): boolean {
    const { size, received } = this.#waiting;
    const { prefetch } = this.#limits;
    if (this.hasWindows === true && size === 0) {
      return !this.#isAheadWithWindows();
    }
    if (prefetch > 0) {
      return size < prefetch;
    }
    const hasRoom =
      size === 0 && this.running < this.concurrency && this.#isWithinReach(received, this.#consumer.isOpen);
    if (hasRoom) {
      this.#invitedIndex = received;
    }
    return hasRoom;
  }

  #noteHotSource({ dropsValues, kind }: HotSource): void {
    this.hasHotSources = true;
    this.hasWindows ||= dropsValues;
    // Groups stay open together, so the default limit would hold the source for ever.
    if (kind === 'group' && this.#limits.concurrencyIsDefault) {
      this.concurrency = Infinity;
    }
  }

  /** Whether the value at `index` is close enough to the oldest open job. A busy consumer allows no reading ahead. */
  #isWithinReach(index: number, isConsumerReady: boolean): boolean {
    const { concurrency } = this;
    return (
      this.#jobs.distanceTo(index) < concurrency + this.#limits.readAhead &&
      (isConsumerReady || this.#jobs.openJobs < concurrency)
    );
  }

  /** Whether the map has started more than its limits allow, and can catch up while its source is held. */
  #isAheadWithWindows(): boolean {
    const { isOpen } = this.#consumer;
    const isBeyondLimits =
      (isOpen ? this.running : this.#jobs.openJobs) > this.concurrency ||
      this.#jobs.distanceTo(this.#waiting.received) > this.concurrency + this.#limits.readAhead;
    if (!isBeyondLimits || !isOpen) {
      return isBeyondLimits;
    }
    // If the oldest job reads a window that is still open, it needs more from the source before it can end.
    const [oldest] = this.#jobs.runningJobs();
    return !oldest?.hotSource || hasStopped(oldest.hotSource);
  }
}
