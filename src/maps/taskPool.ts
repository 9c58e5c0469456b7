/*
 * What runs both concurrent maps. A value waits until there is a slot for it, and then runs as a job. The job is open
 * until its task has ended and its results have been emitted.
 *
 * The pool moves values between three parts, and decides how the map stops. Each part owns its state:
 *
 * - `waiting` has the values that have not started.
 * - `slots` says when one may start, and when the source is to be held.
 * - `results` has the open jobs, and emits their results in order or as they come.
 */
import { noop, type Observable, type ObservableInput, Subscription } from 'rxjs';
import { DownstreamTokens } from '../cancellation/downstreamTokens';
import { cancelledBy, watchToken } from '../cancellation/token';
import { isCausedByAbort } from '../kernel/abortErrors';
import { currentSource, detached, type Holdable, runListener } from '../kernel/currentSource';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import { type HotSource, hotSourceOf } from '../kernel/windows/hotSource';
import { monitor, type Status, type Watched } from '../kernel/monitor';
import { Operator } from '../kernel/operator';
import type { Downstream } from '../kernel/output';
import { tearDown } from '../kernel/teardown';
import { limitForcedResults, limitForcing } from '../kernel/windows/forcing';
import { Finishing, setFinishing } from '../task/finishing';
import type { TaskContext, TaskRunner } from '../task/task';
import { isSignal } from '../util/arguments';
import { nonReentrant } from '../util/nonReentrant';
import { Job, type StartedValue } from './job';
import { KeyedValues } from './keyedValues';
import type { PoolSettings } from './poolSettings';
import { toWork } from './project';
import type { Results, ResultsOwner } from './results';
import { Slots } from './slots';
import { ValuesInOrder, type WaitingValues } from './waitingValues';

/** A task may push a value back into the map, which starts it inside that task. Below this depth, such values wait. */
const DEEPEST_START = 100;

export class TaskPool<T, R> extends Operator<T, R> implements TaskRunner<T, R, Job<T, R>>, ResultsOwner<R> {
  readonly owner: Watched = this;
  lastSource: Holdable | undefined = undefined;
  readonly afterEmit: ((result: R) => void) | undefined;
  private readonly settings: PoolSettings<T, R>;
  private readonly waiting: WaitingValues<T>;
  private readonly slots: Slots<T, R>;
  private readonly results: Results<T, R>;
  private readonly tokens = new DownstreamTokens(this.subscriber);
  /** With `expand`: the indices of the waiting values that came from it. */
  private readonly expanded: Set<number> | undefined;
  /** How many tasks are being started on this call stack. No slot is reused until they have all returned. */
  private starting = 0;
  private done = 0;
  /** Whether new values, such as those from `expand`, are handed back and not queued. */
  private isRefusing = false;
  private hasHeardFinishOn = false;
  /** The jobs from this index on have been dropped, and nothing that they do counts. */
  private droppedFrom: number | undefined = undefined;

  constructor(
    subscriber: Downstream<R>,
    settings: PoolSettings<T, R>,
    ResultsClass: new (owner: ResultsOwner<R>) => Results<T, R>,
  ) {
    super(settings.origin, subscriber);
    this.afterEmit = settings.expand && this.expand.bind(this);
    this.expanded = settings.expand && new Set();
    this.settings = settings;
    this.waiting = settings.key ? new KeyedValues(settings.concurrencyPerKey) : new ValuesInOrder();
    this.results = new ResultsClass(this);
    this.slots = new Slots(settings, this.waiting, this.results, this.output);
  }

  onValue(value: T): void {
    const waiting = this.waiting;
    const index = waiting.received;
    const mayStart = this.starting < DEEPEST_START;
    this.lastSource = currentSource();
    if (this.settings.key !== undefined || this.isRefusing === true) {
      this.ending.postponeDuring(this.enqueue, value);
      if ((waiting.nextIndex === index && mayStart && this.startNext()) || this.ending.known !== undefined) {
        this.refill();
      }
    } else {
      const hotSource = this.slots.noteValue(value);
      if (waiting.size === 0 && mayStart && this.canStart(index, hotSource)) {
        waiting.skip!();
        this.start(new Job(this, index), value, hotSource);
        this.refill();
      } else {
        waiting.add(value);
      }
    }
    if (!this.slots.inviteMore()) {
      this.input.hold(this.slots.placeOfHold);
      this.slots.windows?.protectWaiting(this.input);
    }
    monitor?.queued(this, waiting.size);
  }

  override onEnd(ending: Ending): void {
    this.endInput(ending, () => this.input.unsubscribe());
  }

  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> {
    const { project } = this.settings;
    let result: ObservableInput<R>;
    try {
      result = project(value, index, context);
    } finally {
      this.reportProgress();
    }
    return toWork(result, this.origin, context);
  }

  onResult(result: R, job: Job<T, R>): void {
    if (!this.isDropped(job)) {
      job.hasEmitted = true;
      this.output.noteSource();
      limitForcedResults(this.output);
      this.results.add(result, job);
      // Whatever ended during the delivery found the output busy. After a promise's result, `onTaskEnd` sees to that.
      if (job.link !== undefined) {
        this.onRoom();
      }
    }
  }

  onTaskEnd(ending: Ending, job: Job<T, R>): void {
    this.slots.free();
    if (ending.failed) {
      this.failTask(ending, job);
    } else if (!job.isCancelled) {
      this.done++;
    }
    this.waiting.end?.(job);
    job.hasEnded = true;
    job.finishing?.end();
    this.results.finish(job);
    this.reportProgress();
    this.onRoom();
  }

  /** Results that are due go out before any slot is reused. */
  onRoom(): void {
    this.results.emitDue();
    if (this.ending.isImmediate) {
      this.endIfOver();
    } else {
      this.refill();
    }
    this.measure();
  }

  override measure(): void {
    if (this.gauge !== undefined) {
      const { waiting, slots } = this;
      const { running, concurrency } = slots;
      const waitingForKeys = waiting.sizeBlocked ?? 0;
      const usable = waitingForKeys > 0 ? Math.min(running + waiting.size - waitingForKeys, concurrency) : concurrency;
      const obstacle = running >= concurrency ? 'slots' : waitingForKeys > 0 && running === usable ? 'keys' : 'order';
      this.gauge.setRoom(usable, waiting.size > 0 || this.input.isHolding, slots.windows ? 'windows' : obstacle);
      this.setGauge(waiting.size + this.results.size, running);
    }
  }

  unsubscribe(): void {
    if (!this.input.closed || !this.isEmpty) {
      this.dropFrom(0, COMPLETED);
    }
  }

  status(): Status {
    const [waiting, slots, results] = [this.waiting, this.slots, this.results];
    return {
      kind: 'tasks',
      queued: waiting.size,
      running: slots.running,
      concurrency: slots.concurrency,
      capacity: this.settings.prefetch,
      results: results.size,
      errorWaits: this.ending.known?.failed && this.isAwaitingCancelled,
      isFinishing: this.hasHeardFinishOn && !this.ending.isImmediate && slots.running > 0,
      nextValue: waiting.peek(),
      blocked: waiting.blocked,
      get inners() {
        return [...results.runningJobs()].map(({ link }) => link?.source);
      },
      expands: this.expanded !== undefined,
      startsEveryTask: slots.areUnlimited && results.openJobs > slots.running,
    };
  }

  protected override beforeConnect(): void {
    const { finishOn } = this.settings;
    if (finishOn) {
      const listening = new Subscription();
      this.subscriber.add(listening);
      this.input.isCancelled = watchToken(finishOn, listening, (ending) => {
        listening.unsubscribe();
        cancelledBy(finishOn, () => this.finish(ending));
      });
    }
  }

  // Taking values

  /** Queues a value under its key, or hands it back. An error from `key` counts as if the source had failed there. */
  private readonly enqueue = (value: T): void => {
    const { key: keyOf, onUndelivered } = this.settings;
    let key: unknown;
    try {
      key = keyOf && detached(keyOf, value);
    } catch (error) {
      this.refuse(value, failure(error));
      return;
    }
    if (this.isRefusing) {
      onUndelivered(value);
    } else {
      this.slots.noteValue(value);
      this.waiting.add(value, key);
    }
  };

  /** Queues the values that follow from a result that has been emitted. */
  private expand(result: R): void {
    if (this.output.isOver) {
      return;
    }
    this.ending.postponeDuring(() => {
      for (const value of this.valuesAfter(result)) {
        limitForcing(this.output, this);
        this.enqueue(value);
        if (!this.isRefusing) {
          this.expanded!.add(this.waiting.received - 1);
        }
        monitor?.queued(this, this.waiting.size);
      }
    });
  }

  private valuesAfter(result: R): T[] {
    try {
      return detached(this.settings.expand!, result);
    } catch (error) {
      this.dropFrom(0, failure(error));
      return [];
    }
  }

  /** A released source emits at once, which leads back here. */
  private readonly releaseInputs = nonReentrant(() => {
    if (this.results.holdsInners) {
      this.results.releaseInner();
    }
    if (this.input.isHolding) {
      this.releaseSourceIfRoom();
    }
  });

  private releaseSourceIfRoom(): void {
    this.slots.windows?.protectWaiting(this.input);
    if (this.slots.inviteMore()) {
      this.input.release();
    } else if (this.expanded === undefined || this.expanded.size < Math.max(this.settings.prefetch, 1)) {
      // A source gets its turn even in a full queue, unless `expand` has filled it. Each new value would bring more
      // values of its own, and the queue would grow without limit.
      this.input.releaseBefore(this.slots.placeReached);
    }
  }

  // Starting tasks

  /** Fills the free slots, ends the stream if it is over, and lets more values in. */
  private refill(): void {
    if (this.starting > 0) {
      return;
    }
    while (this.waiting.size > 0 && this.startNext());
    if (this.ending.known !== undefined) {
      this.endIfOver();
    }
    if (this.input.isHolding || this.results.holdsInners) {
      this.releaseInputs();
    }
  }

  /** `finishOn`, or a token further down the pipe, can be cancelled a moment before we are told. */
  private canStart(index: number, hotSource: HotSource | undefined): boolean {
    return (
      this.slots.hasRoomFor(index, hotSource) && !this.tokens.isAnyCancelled && this.input.isCancelled?.() !== true
    );
  }

  /** Starts the next waiting value if it can, and says whether it did. */
  private startNext(): boolean {
    const waiting = this.waiting;
    const index = waiting.nextIndex;
    const hotSource = this.slots.hasHotSources === true ? hotSourceOf(waiting.peek()) : undefined;
    if (index < 0 || !this.canStart(index, hotSource)) {
      return false;
    }
    const job = new Job<T, R>(this, index);
    this.expanded?.delete(index);
    this.start(job, waiting.start(job), hotSource);
    return true;
  }

  private start(job: Job<T, R>, value: T, hotSource: HotSource | undefined): void {
    job.hotSource = hotSource;
    if (this.settings.keepsStartedValues === true) {
      this.keepValue(job, value);
    }
    this.results.open(job);
    this.slots.take();
    this.measure();
    this.starting++;
    try {
      job.run(value, job.index);
    } finally {
      this.starting--;
    }
  }

  private keepValue(job: Job<T, R>, value: T): void {
    job.finishing = new Finishing(this, { job, value });
    setFinishing(job.context, job.finishing);
  }

  private reportProgress(): void {
    const { onProgress } = this.settings;
    if (onProgress !== undefined && !this.subscriber.closed) {
      runListener(onProgress, { waiting: this.waiting.size, running: this.slots.running, done: this.done });
    }
  }

  // Stopping

  private get isEmpty(): boolean {
    return this.results.openJobs === 0 && this.waiting.size === 0;
  }

  private get isAwaitingCancelled(): boolean {
    return this.settings.awaitCancelled && this.droppedFrom !== undefined && this.slots.running > 0;
  }

  private isDropped(job: Job<T, R>): boolean {
    return this.droppedFrom !== undefined && job.index >= this.droppedFrom;
  }

  private endIfOver(): void {
    if (!this.isAwaitingCancelled) {
      this.endIfDue(this.isEmpty);
    }
  }

  /** Ends the stream behind the values that have been taken. Under `failFast`, an error drops those instead. */
  private endInput(ending: Ending, teardown: () => void): void {
    if (ending.failed && this.settings.failFast) {
      this.dropFrom(0, ending, teardown);
    } else {
      this.ending.stop(ending, teardown);
    }
    this.onRoom();
  }

  /** Hands back a value for which `key` has failed, and takes no more. */
  private refuse(value: T, ending: Ending): void {
    const { onUndelivered } = this.settings;
    this.isRefusing = true;
    this.endInput(ending, () => {
      this.input.unsubscribe();
      onUndelivered(value);
    });
  }

  /** For `finishOn`: takes and starts nothing more. The jobs that are open go on. */
  private finish(ending: Ending): void {
    this.hasHeardFinishOn = true;
    this.isRefusing = true;
    const unstarted = this.waiting.dropFrom(0);
    this.results.skipUnstarted?.();
    this.endInput(ending, () => {
      this.input.leave();
      // A job that only waits to retry is handed back here, before the later values of its key.
      [...this.results.runningJobs()].forEach((job) => job.finishing!.tellListeners());
      unstarted.forEach(this.settings.onUndelivered);
    });
    monitor?.queued(this, 1);
  }

  isFinishing(): boolean {
    return this.hasHeardFinishOn || this.input.isCancelled?.() === true;
  }

  abandon({ job, value }: StartedValue<T, R>): void {
    if (!this.isDropped(job)) {
      this.ending.postponeDuring(tearDown, () => {
        job.cancel();
        this.settings.onUndelivered(value);
      });
      this.endIfOver();
    }
  }

  /** If a task fails because `finishOn` has aborted, its value is handed back. Any other failure stops the map. */
  private failTask(ending: Ending, job: Job<T, R>): void {
    const { failFast, finishOn } = this.settings;
    if (this.isDropped(job)) {
      return;
    }
    if (!job.hasEmitted && isSignal(finishOn) && finishOn.aborted && isCausedByAbort(ending.error, [finishOn.reason])) {
      job.finishing!.abandon();
    } else {
      this.dropFrom(failFast ? 0 : this.results.firstDroppedBy(job), ending, () => this.drop(job));
    }
  }

  /** Cancels a job. One that knows its work to be undone, as while it waits to retry, has its value handed back. */
  private drop(job: Job<T, R>): void {
    const undone = job.finishing?.isUndone ? job.finishing.end() : undefined;
    job.cancel();
    if (undone) {
      this.settings.onUndelivered(undone.value);
    }
  }

  /** Takes no more values, and drops those from `index` on, started or not. The stream ends behind the earlier ones. */
  private dropFrom(index: number, ending: Ending, tearDownCause: () => void = noop): void {
    // All jobs are dropped before any is cancelled, so that what one's teardown stirs up in another is ignored.
    this.droppedFrom = index;
    this.isRefusing = true;
    const unstarted = this.waiting.dropFrom(index);
    const teardown = (): void => {
      const jobs = this.results.dropFrom(index);
      tearDownCause();
      this.input.unsubscribe();
      jobs.forEach((job) => this.drop(job));
      unstarted.forEach(this.settings.onUndelivered);
    };
    this.ending.interrupt(ending, teardown, index === 0);
    if (this.isAwaitingCancelled) {
      monitor?.queued(this, 1);
    }
  }
}
