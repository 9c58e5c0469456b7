/*
 * What runs both concurrent maps. Values wait in the backlog, run in the slots, and leave by the ordering.
 *
 * - The source is held while `prefetch` values wait, and inners while their lane is full.
 * - Before a slot is reused, its task's teardown has run and any result that is due has been emitted.
 * - Jobs from `#stoppedAt` on are dropped: nothing that they do counts.
 */
import type { Observable, ObservableInput, Subscriber } from 'rxjs';
import { currentSource, detached, type Holdable } from '../backpressure/currentSource';
import { testForEndingSoon } from '../backpressure/endingSoon';
import { Gate } from '../backpressure/gate';
import { Holds } from '../backpressure/holds';
import { Inlet } from '../backpressure/inlet';
import { monitor, type Origin, Stage, type Status } from '../backpressure/stage';
import { tearDown } from '../backpressure/teardown';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { hasStopped, hotSourceOf } from '../internal/groups';
import { Loop } from '../internal/loop';
import type { TaskContext, TaskRunner } from '../task/task';
import { type Backlog, PlainBacklog } from './backlog';
import { Job } from './job';
import { KeyedBacklog } from './keys';
import { ArrivalOrder, type Ordering, SourceOrder } from './ordering';
import { type Project, toWork } from './project';
import { Slots } from './slots';

export interface PoolSettings<T, R> {
  readonly origin: Origin;
  readonly project: Project<T, ObservableInput<R>>;
  readonly ordered: boolean;
  readonly concurrency: number;
  /** A limit that the user did not state must not make groups lose their values. */
  readonly concurrencyIsDefault: boolean;
  readonly readAhead: number;
  readonly prefetch: number;
  readonly key: ((value: T) => unknown) | undefined;
  readonly failFast: boolean;
  readonly awaitCancelled: boolean;
  readonly onUndelivered: (value: T) => void;
}

/** Values that are pushed back start inside the task that pushed them, down to this depth. Deeper ones wait for the loop. */
const DEEPEST_START = 100;

export class TaskPool<T, R> implements TaskRunner<T, R, Job<T, R>> {
  readonly stage: Stage;
  readonly #settings: PoolSettings<T, R>;
  readonly #gate: Gate<R>;
  readonly #inlet: Inlet;
  readonly #backlog: Backlog<T>;
  readonly #slots: Slots<T, R>;
  readonly #ordering: Ordering<T, R>;
  /** A released input emits at once, which leads back to releasing. */
  readonly #releasing = new Loop(() => this.#releaseInputs());
  readonly #isEndingSoon: () => boolean;
  /** How many tasks are being started on this stack. */
  #starting = 0;
  #hasParts = false;
  #stoppedAt = Infinity;
  /** With `prefetch: 0`, the value for which the source was last left free. */
  #invitedIndex: number | undefined;
  #upstream: Holdable | undefined;
  #ending: Ending | undefined;

  constructor(subscriber: Subscriber<R>, settings: PoolSettings<T, R>) {
    this.#settings = settings;
    this.#backlog = settings.key ? new KeyedBacklog() : new PlainBacklog();
    this.#ordering = settings.ordered ? new SourceOrder() : new ArrivalOrder();
    this.#slots = new Slots(settings.concurrency, settings.readAhead, this.#ordering);
    this.stage = new Stage(settings.origin, () => this.#status(), subscriber);
    this.#gate = new Gate(this.stage, subscriber, () => this.#advance());
    this.#inlet = new Inlet(this.stage);
    this.#isEndingSoon = testForEndingSoon(subscriber);
    subscriber.add(() => {
      if (!this.#inlet.closed || !this.#isEmpty()) {
        this.#stopNow(COMPLETED);
      }
    });
  }

  connect(source: Observable<T>): void {
    this.#inlet.connect(
      source,
      (value) => this.#accept(value),
      (ending) => this.#endSource(ending),
    );
  }

  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> {
    const { project, origin } = this.#settings;
    return toWork(project(value, index, context), origin);
  }

  next(result: R, job: Job<T, R>): void {
    if (job.index >= this.#stoppedAt) {
      return;
    }
    this.stage.inheritWaiting();
    if (this.#ordering.isDue(job) && !this.#ordering.dueLane?.size && this.#gate.open) {
      this.#gate.next(result);
    } else {
      this.#queueResult(result, job);
    }
    if (!job.settled) {
      this.#advance();
    }
  }

  end(ending: Ending, job: Job<T, R>): void {
    this.#slots.running.remove(job);
    this.#backlog.end(job);
    if (job.index >= this.#stoppedAt) {
      this.#endIfOver();
      return;
    }
    if (ending.failed) {
      if (this.#settings.failFast || !this.#settings.ordered) {
        this.#stopNow(ending);
        return;
      }
      this.#stopFrom(job.index + 1, ending);
    }
    this.#ordering.end(job);
    this.#advance();
  }

  #accept(value: T): void {
    const { key, concurrencyIsDefault } = this.#settings;
    this.#upstream = currentSource();
    const head = hotSourceOf(value);
    if (head?.dropsValues) {
      this.#hasParts = true;
      if (concurrencyIsDefault && head.kind === 'group') {
        this.#slots.concurrency = Infinity;
      }
    }
    if (key) {
      this.#addWithKey(value, key);
    } else {
      this.#backlog.add(value, undefined);
    }
    if (this.#canStart()) {
      const isNewest = this.#backlog.nextIndex === this.#backlog.added - 1;
      if (this.#starting === 0) {
        this.#refill();
      } else if (isNewest && this.#starting < DEEPEST_START && !this.#isEndingSoon()) {
        this.#startNext();
      }
    }
    if (!this.#inviteMore()) {
      this.#inlet.hold(this.#placeOfNewest());
    }
    monitor?.queued(this.stage, this.#backlog.size);
  }

  /** An error from `keyOf` takes the value's place, as if the source had failed there. */
  #addWithKey(value: T, keyOf: (value: T) => unknown): void {
    let key: unknown;
    let ending: Ending | undefined;
    try {
      key = detached(() => keyOf(value));
    } catch (error) {
      ending = failure(error);
      this.#inlet.unsubscribe();
    }
    if (this.#inlet.closed) {
      this.#settings.onUndelivered(value);
    } else {
      this.#backlog.add(value, key);
    }
    if (ending) {
      this.#endSource(ending);
    }
  }

  #endSource(ending: Ending): void {
    if (ending.failed && this.#settings.failFast) {
      this.#stopNow(ending);
    } else {
      this.#ending ??= ending;
      this.#advance();
    }
  }

  #queueResult(result: R, job: Job<T, R>): void {
    const lane = this.#ordering.laneOf(job);
    lane.push(result);
    // A later task that held our own source, directly or through its stages, would starve the first.
    const sharesSource = job.hotSource?.mayOverlap || currentSource() === this.#upstream;
    if (lane.isFull && job.link && (this.#ordering.isDue(job) || !sharesSource)) {
      lane.holds ??= new Holds(this.stage, [this.stage]);
      lane.holds.holdFor(job.link, lane.lastPlace);
    }
    monitor?.queued(this.stage, this.#ordering.countResults());
  }

  #status(): Status {
    const ordering = this.#ordering;
    const { running } = this.#slots;
    return {
      kind: 'tasks',
      queued: this.#backlog.size,
      running: this.#slots.running.size,
      concurrency: this.#slots.concurrency,
      capacity: this.#settings.prefetch,
      get results() {
        return ordering.countResults();
      },
      errorWaits: this.#ending?.failed && this.#isAwaitingCancelled(),
      nextValue: this.#backlog.peek(),
      get inners() {
        return running.toArray().map(({ link }) => link?.source);
      },
      startsEveryTask: this.#settings.concurrency === Infinity && !this.#hasParts && ordering.openJobs > running.size,
    };
  }

  #canStart(): boolean {
    const index = this.#backlog.nextIndex;
    if (index !== undefined && this.#hasParts && hotSourceOf(this.#backlog.peek())?.dropsValues) {
      return this.#settings.concurrencyIsDefault || this.#slots.running.size < this.#slots.concurrency;
    }
    // A source can only be held as it delivers, so a hold from downstream cannot take an invitation back.
    return index !== undefined && this.#slots.hasRoomFor(index, this.#gate.open || index === this.#invitedIndex);
  }

  /** Whether the source is to be left free. */
  #inviteMore(): boolean {
    const { prefetch } = this.#settings;
    const { size, added } = this.#backlog;
    if (this.#hasParts && size === 0) {
      return !this.#isAheadWithParts();
    }
    if (prefetch > 0) {
      return size < prefetch;
    }
    const hasRoom = size === 0 && this.#slots.hasRoomFor(added, this.#gate.open);
    if (hasRoom) {
      this.#invitedIndex = added;
    }
    return hasRoom;
  }

  /** Groups and windows start whether or not there is room. The source then waits, unless room depends on it. */
  #isAheadWithParts(): boolean {
    const isReady = this.#gate.open;
    const oldest = this.#slots.running.head?.hotSource;
    return this.#slots.isExceededBy(this.#backlog.added - 1, isReady) && (!isReady || !oldest || hasStopped(oldest));
  }

  /** A hold for the newest value is over once `#turn` has passed this. */
  #placeOfNewest(): number {
    const { added, size } = this.#backlog;
    if (this.#hasParts) {
      return size > 0 ? added - 1 : added - 2;
    }
    return this.#settings.prefetch > 0 ? added - 1 : added;
  }

  /** A group or a window starts at once, so its turn comes when those before it are over. */
  #turn(): number {
    const { added, size, oldestIndex } = this.#backlog;
    return this.#hasParts ? added - size - this.#ordering.openJobs : oldestIndex;
  }

  #advance(): void {
    this.#ordering.emitDue(this.#gate);
    this.#refill();
  }

  /** Fills the free slots, and lets more values in. */
  #refill(): void {
    if (this.#starting > 0) {
      return;
    }
    while (this.#canStart() && !this.#isEndingSoon()) {
      this.#startNext();
    }
    if (this.#ending) {
      this.#endIfOver();
    }
    if (this.#inlet.isHolding || this.#ordering.dueLane?.holds) {
      this.#releasing.run();
    }
  }

  #endIfOver(): void {
    if (!this.#ending || this.#isAwaitingCancelled()) {
      return;
    }
    if ((this.#isEmpty() && this.#gate.open) || this.#stoppedAt === 0) {
      this.#gate.end(this.#ending);
    }
  }

  #isEmpty(): boolean {
    return this.#ordering.openJobs === 0 && this.#backlog.size === 0;
  }

  #isAwaitingCancelled(): boolean {
    return this.#settings.awaitCancelled && this.#stoppedAt < Infinity && this.#slots.running.size > 0;
  }

  #startNext(): void {
    const job = new Job<T, R>(this, this.#backlog.nextIndex!);
    const value = this.#backlog.start(job);
    job.hotSource = hotSourceOf(value);
    this.#ordering.start(job);
    this.#slots.running.add(job);
    this.#starting++;
    try {
      job.run(value, job.index);
    } finally {
      this.#starting--;
    }
  }

  #releaseInputs(): void {
    for (;;) {
      const lane = this.#ordering.dueLane;
      if (lane?.holds?.isHolding && !lane.isFull) {
        lane.holds.release();
      } else if (this.#inlet.isHolding && this.#inviteMore()) {
        this.#inlet.release();
      } else if (!lane?.holds?.releaseBefore(lane.taken) && !this.#inlet.releaseBefore(this.#turn())) {
        return;
      }
    }
  }

  /** Stops taking values, and drops the jobs from `index` on. The stream ends behind the others. */
  #stopFrom(index: number, ending: Ending): void {
    // The stream must not end until all have been told.
    this.#ending = undefined;
    // All are dropped before any is told, so that what one's teardown stirs up in another is ignored.
    this.#stoppedAt = index;
    const unstarted = this.#backlog.takeFrom(index);
    const lanes = this.#ordering.dropFrom(index);
    const jobs = this.#slots.running.toArray().filter((job) => job.index >= index);
    tearDown(() => {
      this.#inlet.unsubscribe();
      lanes.forEach((lane) => lane.holds?.close());
      jobs.forEach((job) => job.cancel());
      unstarted.forEach(this.#settings.onUndelivered);
    });
    this.#ending ??= ending;
    if (this.#isAwaitingCancelled()) {
      monitor?.queued(this.stage, 1);
    }
  }

  #stopNow(ending: Ending): void {
    this.#stopFrom(0, ending);
    this.#endIfOver();
  }
}
