/*
 * What runs both concurrent maps. A value waits until there is a slot for it, and then runs as a job. The job is open
 * until its task has ended and its results have been emitted.
 *
 * The pool only moves values between its parts. Each part owns its state:
 *
 * - `waiting` has the values that have not started.
 * - `slots` says when one may start, and when the source is held.
 * - `results` has the open jobs, and emits their results in order or as they come.
 * - `stopper` decides what an error or a cancellation drops, and when the stream ends.
 */
import type { Observable, ObservableInput } from 'rxjs';
import { DownstreamTokens } from '../cancellation/downstreamTokens';
import { currentSource, detached, type Holdable, runListener } from '../kernel/currentSource';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import { type HotSource, hotSourceOf } from '../kernel/groups';
import { monitor, type Status, type Watched } from '../kernel/monitor';
import { Operator } from '../kernel/operator';
import type { Downstream } from '../kernel/output';
import type { TaskContext, TaskRunner } from '../task/task';
import { nonReentrant } from '../util/nonReentrant';
import { Expansion } from './expansion';
import { Job } from './job';
import { KeyedValues } from './keyedValues';
import type { PoolSettings } from './poolSettings';
import { statusOf } from './poolStatus';
import { toWork } from './project';
import type { Results } from './results';
import { Slots } from './slots';
import { Stopper } from './stopper';
import { ValuesInOrder, type WaitingValues } from './waitingValues';

/** A task may push a value back into the map, which starts it inside that task. Below this depth, such values wait. */
const DEEPEST_START = 100;

export class TaskPool<T, R> extends Operator<T, R> implements TaskRunner<T, R, Job<T, R>> {
  readonly owner: Watched = this;
  readonly settings: PoolSettings<T, R>;
  readonly waiting: WaitingValues<T>;
  readonly slots: Slots<T, R>;
  readonly results: Results<T, R>;
  readonly stopper: Stopper<T, R>;
  readonly expansion: Expansion<T, R> | undefined;
  /** The source that delivered the last value. */
  lastSource: Holdable | undefined = undefined;
  readonly #tokens = new DownstreamTokens(this.subscriber);
  /** How many tasks are being started on this call stack. No slot is reused until they have all returned. */
  #starting = 0;
  #done = 0;

  constructor(
    subscriber: Downstream<R>,
    settings: PoolSettings<T, R>,
    ResultsClass: new (pool: TaskPool<T, R>) => Results<T, R>,
  ) {
    super(settings.origin, subscriber);
    this.settings = settings;
    this.waiting = settings.key ? new KeyedValues(settings.concurrencyPerKey) : new ValuesInOrder();
    this.expansion = settings.expand && new Expansion(this);
    this.results = new ResultsClass(this);
    this.slots = new Slots(this);
    this.stopper = new Stopper(this);
  }

  onValue(value: T): void {
    const { waiting, slots } = this;
    const index = waiting.received;
    const mayStart = this.#starting < DEEPEST_START;
    this.lastSource = currentSource();
    if (this.settings.key !== undefined || this.stopper.isRefusing === true) {
      this.ending.postponeDuring(this.enqueue, value);
      if ((waiting.nextIndex === index && mayStart && this.#startNext()) || this.ending.known !== undefined) {
        this.#refill();
      }
    } else {
      const hotSource = slots.noteValue(value);
      if (waiting.size === 0 && mayStart && this.#canStart(index, hotSource)) {
        waiting.skip!();
        this.#start(new Job(this, index), value, hotSource);
        this.#refill();
      } else {
        waiting.add(value);
      }
    }
    slots.holdSourceIfFull();
    monitor?.queued(this, waiting.size);
  }

  override onEnd(ending: Ending): void {
    this.stopper.endInput(ending, () => this.input.unsubscribe());
  }

  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> {
    const { project } = this.settings;
    let result: ObservableInput<R>;
    try {
      result = project(value, index, context);
    } finally {
      this.#reportProgress();
    }
    return toWork(result, this.origin, context);
  }

  onResult(result: R, job: Job<T, R>): void {
    if (!this.stopper.isDropped(job)) {
      job.declinable = undefined;
      this.output.noteResult();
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
      this.stopper.failTask(ending, job);
    } else if (!job.isCancelled) {
      this.#done++;
    }
    this.waiting.end?.(job);
    job.hasEnded = true;
    this.results.finish(job);
    this.#reportProgress();
    this.onRoom();
  }

  /** Results that are due go out before any slot is reused. */
  onRoom(): void {
    this.results.emitDue();
    if (this.ending.isImmediate) {
      this.stopper.endIfOver();
    } else {
      this.#refill();
    }
  }

  unsubscribe(): void {
    if (!this.input.closed || !this.isEmpty) {
      this.stopper.dropFrom(0, COMPLETED);
    }
  }

  status(): Status {
    return statusOf(this);
  }

  get isEmpty(): boolean {
    return this.results.openJobs === 0 && this.waiting.size === 0;
  }

  /** Queues a value under its key, or hands it back. An error from `key` counts as if the source had failed there. */
  readonly enqueue = (value: T): void => {
    const { key: keyOf, onUndelivered } = this.settings;
    let key: unknown;
    try {
      key = keyOf && detached(keyOf, value);
    } catch (error) {
      this.stopper.refuse(value, failure(error));
      return;
    }
    if (this.stopper.isRefusing) {
      onUndelivered(value);
    } else {
      this.slots.noteValue(value);
      this.waiting.add(value, key);
    }
  };

  protected override beforeConnect(): void {
    this.stopper.watchFinishOn();
  }

  /** Fills the free slots, ends the stream if it is over, and lets more values in. */
  #refill(): void {
    if (this.#starting > 0) {
      return;
    }
    while (this.waiting.size > 0 && this.#startNext());
    if (this.ending.known !== undefined) {
      this.stopper.endIfOver();
    }
    if (this.input.isHolding || this.results.holdsInners) {
      this.#releaseInputs();
    }
  }

  /** A released source emits at once, which leads back here. */
  readonly #releaseInputs = nonReentrant(() => {
    if (this.results.holdsInners) {
      this.results.releaseInner();
    }
    this.slots.releaseSourceIfRoom();
  });

  #canStart(index: number, hotSource: HotSource | undefined): boolean {
    return this.slots.hasRoomFor(index, hotSource) && !this.#tokens.isAnyCancelled && !this.stopper.isAboutToFinish;
  }

  /** Starts the next waiting value if it can, and says whether it did. */
  #startNext(): boolean {
    const { waiting } = this;
    const index = waiting.nextIndex;
    const hotSource = this.slots.hasHotSources === true ? hotSourceOf(waiting.peek()) : undefined;
    if (index < 0 || !this.#canStart(index, hotSource)) {
      return false;
    }
    const job = new Job<T, R>(this, index);
    this.expansion?.noteStart(index);
    this.#start(job, waiting.start(job), hotSource);
    return true;
  }

  #start(job: Job<T, R>, value: T, hotSource: HotSource | undefined): void {
    job.hotSource = hotSource;
    job.declinable = this.settings.finishOn && { value };
    this.results.open(job);
    this.slots.take();
    this.#starting++;
    try {
      job.run(value, job.index);
    } finally {
      this.#starting--;
    }
  }

  #reportProgress(): void {
    const { onProgress } = this.settings;
    if (onProgress !== undefined && !this.subscriber.closed) {
      runListener(onProgress, { waiting: this.waiting.size, running: this.slots.running, done: this.#done });
    }
  }
}
