// Says when a concurrent map may start a task, and when it should hold its source.
import { type HotSource, hotSourceOf } from '../kernel/windows/hotSource';
import { WindowSlots } from '../kernel/windows/windowSlots';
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
  /** The rules that apply from the first group or window on. */
  windows: WindowSlots | undefined = undefined;
  readonly limits: Limits;
  readonly waiting: Waiting;
  readonly jobs: OpenJobs<T, R>;
  readonly consumer: Consumer;
  /** With `prefetch: 0`, the source is left free only for a value that could start. This is the index of that value. */
  private invitedIndex = -1;

  constructor(limits: Limits, waiting: Waiting, jobs: OpenJobs<T, R>, consumer: Consumer) {
    this.concurrency = limits.concurrency;
    this.limits = limits;
    this.waiting = waiting;
    this.jobs = jobs;
    this.consumer = consumer;
  }

  /** Whether every value starts at once, although it could wait. */
  get areUnlimited(): boolean {
    return !this.windows && this.concurrency === Infinity;
  }

  /**
   * The place for a hold on the source, which is released when `placeReached` has passed it. The hold lasts until the
   * newest value has started. Without prefetch it has started already, so the hold waits for the next one.
   */
  get placeOfHold(): number {
    return this.windows?.placeOfHold ?? this.waiting.received - Math.min(this.limits.prefetch, 1);
  }

  /** How many values have started in order. */
  get placeReached(): number {
    return this.windows?.placeReached ?? this.waiting.oldestIndex;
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
      this.hasHotSources = true;
      if (hotSource.dropsValues) {
        this.concurrency = this.windowRules().concurrencyAfter(hotSource);
      }
    }
    return hotSource;
  }

  hasRoomFor(index: number, hotSource: HotSource | undefined): boolean {
    if (hotSource?.dropsValues) {
      return this.windowRules().hasRoom;
    }
    // We left the source free because this value could start, and could not hold it again before the value came. So
    // it starts, even if the consumer has become busy meanwhile.
    return (
      this.running < this.concurrency && this.isWithinReach(index, this.consumer.isOpen || index === this.invitedIndex)
    );
  }

  /** Says whether the source is to be left free for another value. */
  inviteMore(): boolean {
    const { size, received } = this.waiting;
    const { prefetch } = this.limits;
    if (this.windows !== undefined && size === 0) {
      return !this.windows.isAhead;
    }
    if (prefetch > 0) {
      return size < prefetch;
    }
    const hasRoom = size === 0 && this.running < this.concurrency && this.isWithinReach(received, this.consumer.isOpen);
    if (hasRoom) {
      this.invitedIndex = received;
    }
    return hasRoom;
  }

  private windowRules(): WindowSlots {
    this.windows ??= new WindowSlots(this);
    return this.windows;
  }

  /** Whether the value at `index` is close enough to the oldest open job. A busy consumer allows no reading ahead. */
  private isWithinReach(index: number, isConsumerReady: boolean): boolean {
    const { concurrency, jobs } = this;
    return (
      jobs.distanceTo(index) < concurrency + this.limits.readAhead && (isConsumerReady || jobs.openJobs < concurrency)
    );
  }
}
