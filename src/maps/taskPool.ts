/*
 * What both concurrent maps do. A value waits until there is room, and then runs as a job. The job is open until it has
 * ended and its results have been emitted. The two subclasses decide in which order that happens.
 *
 * - The source is held while `prefetch` values wait.
 * - Before a slot is reused, its task's teardown has run and any result that is due has been emitted.
 * - Jobs from `stoppedAt` on are dropped: nothing that they do counts.
 */
import { type Observable, type ObservableInput, noop, Subscription } from 'rxjs';
import { type CancellationToken, cancelledBy, watchToken } from '../cancellation/token';
import { currentSource, detached, type Holdable } from '../kernel/currentSource';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import { hasStopped, type HotSource, hotSourceOf } from '../kernel/groups';
import { monitor, type Origin, type Status } from '../kernel/monitor';
import type { Downstream } from '../kernel/output';
import type { TaskContext, TaskRunner } from '../task/task';
import { Job } from './job';
import { KeyedValues } from './keyedValues';
import type { Project } from './project';
import { TaskStage } from './taskStage';
import { ValuesInOrder, type WaitingValues } from './waitingValues';

/**
 * What `onProgress` is told.
 *
 * @example
 * ```ts
 * import type { Progress } from 'rxjs-sluice';
 *
 * const show = ({ waiting, running, done }: Progress) => console.log(`${done} done, ${running + waiting} to go`);
 * ```
 */
export interface Progress {
  /** How many values the map has taken and not started. Those that are still in the source do not count. */
  readonly waiting: number;
  /** How many tasks are running. */
  readonly running: number;
  /** How many tasks have succeeded. */
  readonly done: number;
}

export interface PoolSettings<T, R> {
  readonly origin: Origin;
  readonly project: Project<T, ObservableInput<R>>;
  readonly concurrency: number;
  /** A limit that the user did not state must not make groups lose their values. */
  readonly concurrencyIsDefault: boolean;
  readonly readAhead: number;
  readonly prefetch: number;
  readonly key: ((value: T) => unknown) | undefined;
  readonly concurrencyPerKey: number;
  readonly expand: ((result: R) => Iterable<T>) | undefined;
  readonly finishOn: CancellationToken | undefined;
  readonly onProgress: ((progress: Progress) => void) | undefined;
  readonly failFast: boolean;
  readonly awaitCancelled: boolean;
  readonly onUndelivered: (value: T) => void;
}

/** A value that is pushed back starts inside the task that pushed it, down to this depth. Deeper ones wait. */
const DEEPEST_START = 100;

export abstract class TaskPool<T, R> extends TaskStage<T, R> implements TaskRunner<T, R, Job<T, R>> {
  protected readonly settings: PoolSettings<T, R>;
  protected concurrency: number;
  protected openJobs = 0;
  /** Whether it has ever held the inner of a task. */
  protected holdsInners = false;
  /** What delivered the last value. */
  protected lastSource: Holdable | undefined = undefined;
  private running = 0;
  /** How many values have come, which is the index of the next. */
  private received = 0;
  private readonly keyed: KeyedValues<T> | undefined;
  private readonly waiting: WaitingValues<T>;
  /** How many tasks are being started on this stack. Each finishes that before its slot is reused. */
  private starting = 0;
  private isReleasing = false;
  private needsReleasing = false;
  /** With `prefetch: 0`, the index of the value for which the source was last left free. */
  private invitedIndex = -1;
  private hasWindows = false;
  private done = 0;
  /** Set once `finishOn` is heard, or `key` has failed. */
  private isRefusing = false;
  private isFinishTokenCancelled: (() => boolean) | undefined = undefined;
  private stoppedAt: number | undefined = undefined;
  /** The indices of the waiting values that came from `expand`. */
  private expanded: Set<number> | undefined = undefined;

  constructor(subscriber: Downstream<R>, settings: PoolSettings<T, R>) {
    super(settings.origin, subscriber, settings.project);
    this.settings = settings;
    this.concurrency = settings.concurrency;
    this.keyed = settings.key && new KeyedValues(settings.concurrencyPerKey);
    this.waiting = this.keyed ?? new ValuesInOrder();
    this.output.canFlush = settings.expand === undefined;
  }

  /** How far the value at `index` is beyond the oldest one that is not yet emitted. */
  protected abstract distanceTo(index: number): number;
  protected abstract open(job: Job<T, R>): void;
  /** Emits the result, or keeps it for `emitDue`. */
  protected abstract accept(result: R, job: Job<T, R>): void;
  /** Called when the job's work is over, also if the job has been dropped. */
  protected abstract finish(job: Job<T, R>): void;
  /** Emits as much as downstream will take, and closes the jobs that are then over. */
  protected abstract emitDue(): void;
  /** Releases the inner whose results are next, if there is room for more. */
  protected abstract releaseInner(): void;
  /** Forgets the results of the jobs from `index` on, gives up their holds, and returns those jobs. */
  protected abstract dropFrom(index: number): Job<T, R>[];
  /** The index from which a failure of `job` drops the jobs. */
  protected abstract firstDroppedBy(job: Job<T, R>): number;
  /** Called when the values that waited have been dropped, though the jobs go on. */
  protected skipUnstarted?(): void;
  /** Oldest first. */
  protected abstract runningJobs(): Iterable<Job<T, R>>;
  protected abstract countResults(): number;

  onValue(value: T): void {
    const hotSource = typeof value === 'object' ? this.noteHotSource(value) : undefined;
    const { waiting, received } = this;
    this.lastSource = currentSource();
    if (this.keyed !== undefined) {
      this.ending.postponeDuring(() => this.enqueue(value));
      const hasStarted = waiting.nextIndex === received && this.starting < DEEPEST_START && this.startNext();
      if (hasStarted || this.ending.known !== undefined) {
        this.refill();
      }
    } else if (waiting.size === 0 && this.starting < DEEPEST_START && this.canStart(received, hotSource)) {
      this.start(new Job(this, this.received++), value, hotSource);
      this.refill();
    } else {
      waiting.add(value, this.received++, undefined);
    }
    if (!this.inviteMore()) {
      this.input.hold(this.placeOfNewest());
      this.protectWaitingWindows();
    }
    monitor?.queued(this, waiting.size);
  }

  onEnd(ending: Ending): void {
    this.endInput(ending, () => this.input.unsubscribe());
  }

  onResult(result: R, job: Job<T, R>): void {
    if (!this.isDropped(job)) {
      this.noteResult();
      this.accept(result, job);
      if (!job.isSettled) {
        this.onRoom();
      }
    }
  }

  onTaskEnd(ending: Ending, job: Job<T, R>): void {
    if (ending.failed && !this.isDropped(job)) {
      this.stopFrom(this.settings.failFast ? 0 : this.firstDroppedBy(job), ending, () => job.cancel());
    }
    this.running--;
    this.keyed?.end(job);
    job.hasEnded = true;
    this.finish(job);
    if (this.settings.onProgress !== undefined) {
      this.done += ending.failed || job.isCancelled ? 0 : 1;
      this.reportProgress();
    }
    this.onRoom();
  }

  override work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> {
    if (this.settings.onProgress === undefined) {
      return super.work(value, index, context);
    }
    try {
      return super.work(value, index, context);
    } finally {
      this.reportProgress();
    }
  }

  onRoom(): void {
    this.emitDue();
    if (this.stoppedAt === 0) {
      this.endIfOver();
    } else {
      this.refill();
    }
  }

  unsubscribe(): void {
    if (!this.input.closed || !this.isEmpty()) {
      this.stopFrom(0, COMPLETED);
    }
  }

  status(): Status {
    const runningJobs = (): Job<T, R>[] => [...this.runningJobs()];
    return {
      kind: 'tasks',
      queued: this.waiting.size,
      running: this.running,
      concurrency: this.concurrency,
      capacity: this.settings.prefetch,
      results: this.countResults(),
      errorWaits: this.ending.known?.failed && this.isAwaitingCancelled(),
      nextValue: this.waiting.peek(),
      get inners() {
        return runningJobs().map(({ link }) => link?.source);
      },
      expands: this.settings.expand !== undefined,
      startsEveryTask: this.settings.concurrency === Infinity && !this.hasWindows && this.openJobs > this.running,
    };
  }

  protected override beforeConnect(): void {
    const { finishOn } = this.settings;
    if (finishOn) {
      const listening = new Subscription();
      this.subscriber.add(listening);
      this.isFinishTokenCancelled = watchToken(finishOn, listening, (ending) => {
        listening.unsubscribe();
        cancelledBy(finishOn, () => this.finishGracefully(ending));
      });
    }
  }

  /** Puts a value at the back of the queue. An error from `key` takes its place, as if the source had failed there. */
  private enqueue(value: T): void {
    const { key: keyOf, onUndelivered } = this.settings;
    let key: unknown;
    try {
      key = keyOf && detached(() => keyOf(value));
    } catch (error) {
      this.isRefusing = true;
      this.endInput(failure(error), () => {
        this.input.unsubscribe();
        onUndelivered(value);
      });
      return;
    }
    if (this.isRefusing || this.stoppedAt !== undefined) {
      onUndelivered(value);
    } else {
      this.waiting.add(value, this.received++, key);
    }
  }

  protected enqueueAll(values: readonly T[]): void {
    for (const value of values) {
      this.enqueue(value);
      if (!this.isRefusing && this.stoppedAt === undefined) {
        this.expanded ??= new Set();
        this.expanded.add(this.received - 1);
      }
      monitor?.queued(this, this.waiting.size);
    }
  }

  /** Fills the free slots, ends the stream if it is over, and lets more values in. */
  private refill(): void {
    if (this.starting > 0) {
      return;
    }
    while (this.waiting.size > 0 && this.startNext());
    if (this.ending.known !== undefined) {
      this.endIfOver();
    }
    if (this.holdsInners || this.input.isHolding) {
      this.releaseInputs();
    }
  }

  /** A released source emits at once, which leads back here. That only asks the running loop for another round. */
  private releaseInputs(): void {
    this.needsReleasing = true;
    if (this.isReleasing) {
      return;
    }
    this.isReleasing = true;
    try {
      while (this.needsReleasing) {
        this.needsReleasing = false;
        if (this.holdsInners) {
          this.releaseInner();
        }
        this.releaseSource();
      }
    } finally {
      this.isReleasing = false;
    }
  }

  private hasRoomFor(index: number, isDownstreamReady: boolean): boolean {
    const { concurrency } = this;
    return (
      this.running < concurrency &&
      this.distanceTo(index) < concurrency + this.settings.readAhead &&
      (isDownstreamReady || this.openJobs < concurrency)
    );
  }

  private canStart(index: number, hotSource: HotSource | undefined): boolean {
    // A source can only be held as it delivers, so a hold from downstream cannot take an invitation back.
    const hasRoom = hotSource?.dropsValues
      ? this.settings.concurrencyIsDefault || this.running < this.concurrency
      : this.running < this.concurrency && this.hasRoomFor(index, this.output.isOpen || index === this.invitedIndex);
    return hasRoom && !this.tokens.isAnyCancelled && this.isFinishTokenCancelled?.() !== true;
  }

  /** Starts the next waiting value if it can, and says whether it did. */
  private startNext(): boolean {
    const { waiting } = this;
    const index = waiting.nextIndex;
    if (index < 0) {
      return false;
    }
    const hotSource = hotSourceOf(waiting.peek());
    if (!this.canStart(index, hotSource)) {
      return false;
    }
    const job = new Job<T, R>(this, index);
    this.expanded?.delete(index);
    this.start(job, waiting.start(job), hotSource);
    return true;
  }

  private start(job: Job<T, R>, value: T, hotSource: HotSource | undefined): void {
    job.hotSource = hotSource;
    this.open(job);
    this.openJobs++;
    this.running++;
    this.starting++;
    try {
      job.run(value, job.index);
    } finally {
      this.starting--;
    }
  }

  /** Whether the source is to be left free. */
  private inviteMore(): boolean {
    const { prefetch } = this.settings;
    const { size } = this.waiting;
    if (this.hasWindows && size === 0) {
      return !this.isAheadWithWindows();
    }
    if (prefetch > 0) {
      return size < prefetch;
    }
    const hasRoom = size === 0 && this.hasRoomFor(this.received, this.output.isOpen);
    if (hasRoom) {
      this.invitedIndex = this.received;
    }
    return hasRoom;
  }

  /** Releases the source if there is room, or if the value that caused the hold has left. */
  private releaseSource(): void {
    if (!this.input.isHolding) {
      return;
    }
    if (this.inviteMore()) {
      this.input.release();
    } else if ((this.expanded?.size ?? 0) < Math.max(this.settings.prefetch, 1)) {
      this.protectWaitingWindows();
      const { size, oldestIndex } = this.waiting;
      const closedJobs = this.received - size - this.openJobs;
      this.input.releaseBefore(this.hasWindows ? closedJobs : size > 0 ? oldestIndex : this.received);
    }
  }

  /** A window that has started waits for the jobs before it. Without prefetch, a value waits for the next to start. */
  private placeOfNewest(): number {
    if (this.hasWindows) {
      return this.received - (this.waiting.size > 0 ? 1 : 2);
    }
    return this.received - (this.settings.prefetch > 0 ? 1 : 0);
  }

  /** A window that waits cannot queue its values, so a stage that is being flushed must stop for it too. */
  private protectWaitingWindows(): void {
    if (this.hasWindows) {
      this.input.setExplicit(this.waiting.size > 0);
    }
  }

  private noteHotSource(value: T): HotSource | undefined {
    const hotSource = hotSourceOf(value);
    if (hotSource?.dropsValues) {
      this.hasWindows = true;
      if (hotSource.kind === 'group' && this.settings.concurrencyIsDefault) {
        this.concurrency = Infinity;
      }
    }
    return hotSource;
  }

  /** Groups and windows start whether or not there is room. The source then waits, unless room depends on it. */
  private isAheadWithWindows(): boolean {
    const { concurrency } = this;
    const isBeyondLimits =
      (this.output.isOpen ? this.running : this.openJobs) > concurrency ||
      this.distanceTo(this.received) > concurrency + this.settings.readAhead;
    if (!isBeyondLimits || !this.output.isOpen) {
      return isBeyondLimits;
    }
    const [oldest] = this.runningJobs();
    return !oldest?.hotSource || hasStopped(oldest.hotSource);
  }

  private reportProgress(): void {
    if (!this.subscriber.closed) {
      this.settings.onProgress!({ waiting: this.waiting.size, running: this.running, done: this.done });
    }
  }

  /** Takes and starts nothing more. The jobs that are open go on. */
  private finishGracefully(ending: Ending): void {
    this.isRefusing = true;
    const unstarted = this.waiting.dropFrom(0);
    this.skipUnstarted?.();
    this.endInput(ending, () => {
      this.input.leave();
      unstarted.forEach(this.settings.onUndelivered);
    });
  }

  /** The stream ends behind the values that have been taken, unless this is an error under `failFast`. */
  private endInput(ending: Ending, teardown: () => void): void {
    if (ending.failed && this.settings.failFast) {
      this.stopFrom(0, ending, teardown);
    } else {
      this.ending.stop(ending, teardown);
    }
    this.onRoom();
  }

  private isDropped(job: Job<T, R>): boolean {
    return this.stoppedAt !== undefined && job.index >= this.stoppedAt;
  }

  private isEmpty(): boolean {
    return this.openJobs === 0 && this.waiting.size === 0;
  }

  private isAwaitingCancelled(): boolean {
    return this.settings.awaitCancelled && this.stoppedAt !== undefined && this.running > 0;
  }

  private endIfOver(): void {
    if (!this.isAwaitingCancelled()) {
      this.endIfDue(this.isEmpty());
    }
  }

  /** Stops taking values, and drops the jobs from `index` on. The stream ends behind the others. */
  protected stopFrom(index: number, ending: Ending, tearDownCause: () => void = noop): void {
    // All are dropped before any is told, so that what one's teardown stirs up in another is ignored.
    this.stoppedAt = index;
    const unstarted = this.waiting.dropFrom(index);
    const teardown = (): void => {
      const jobs = this.dropFrom(index);
      this.input.unsubscribe();
      tearDownCause();
      jobs.forEach((job) => job.cancel());
      unstarted.forEach(this.settings.onUndelivered);
    };
    this.ending.interrupt(ending, teardown, index === 0);
    if (this.isAwaitingCancelled()) {
      monitor?.queued(this, 1);
    }
  }
}
