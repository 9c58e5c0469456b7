/*
 * The state machine of both concurrent maps.
 *
 * A result that cannot be emitted yet waits in a lane, and its task's end waits behind it. For order, each task has a
 * lane of its own and only the oldest task's is emitted; without order, they all share one.
 */
import type { Observable, ObservableInput, Subscriber } from 'rxjs';
import { currentSource, type Holdable } from '../backpressure/currentSource';
import { Gate } from '../backpressure/gate';
import { Holds } from '../backpressure/holds';
import { Inlet } from '../backpressure/inlet';
import { tearDown } from '../backpressure/teardown';
import { COMPLETED, type Ending } from '../internal/ending';
import { LazySignal } from '../internal/lazySignal';
import { Queue, takeAll } from '../internal/queue';
import { type Waiter, WaitList } from '../internal/waitList';
import { cancelTask, runTask, type Task, type TaskContext, type TaskRunner } from '../task/task';
import { type Project, toWork } from './project';

export interface PoolSettings<T, R> {
  readonly project: Project<T, ObservableInput<R>>;
  readonly ordered: boolean;
  readonly concurrency: number;
  readonly readAhead: number;
  readonly failFast: boolean;
}

/** How many results wait in a lane before the inners that write to it are held. */
const LANE_CAPACITY = 8;

/** Each result is in a list of its own, to tell it from a job, which stands for that job's end. */
type Lane<R> = Queue<[R] | Job<R>> & { holds?: Holds };

interface Job<R> extends Task, Waiter {
  lane: Lane<R> | undefined;
}

export class TaskPool<T, R> implements TaskRunner<T, R, Job<R>> {
  readonly #settings: PoolSettings<T, R>;
  /** Only a pool without order has one. */
  readonly #sharedLane: Lane<R> | undefined;
  readonly #gate: Gate<R>;
  readonly #inlet: Inlet;
  readonly #waiting = new Queue<T>();
  /** The tasks that were started and whose results have not all been emitted, oldest first. */
  readonly #jobs = new WaitList<Job<R>>();
  #running = 0;
  #nextIndex = 0;
  #upstream: Holdable | undefined;
  #ending: Ending | undefined;
  #starting = false;
  #releasing = false;

  constructor(source: Observable<T>, subscriber: Subscriber<R>, settings: PoolSettings<T, R>) {
    this.#settings = settings;
    this.#sharedLane = settings.ordered ? undefined : new Queue();
    this.#gate = new Gate(subscriber, () => this.#advance());
    this.#inlet = new Inlet(undefined, this.#gate.feeders);

    subscriber.add(() => this.#stop(COMPLETED));
    this.#inlet.connect(
      source,
      (value) => {
        this.#upstream = currentSource();
        this.#waiting.push(value);
        if (this.#hasSlot()) {
          this.#advance();
        }
        if (this.#waiting.size) {
          this.#inlet.hold();
        }
      },
      (ending) => {
        if (ending.failed && settings.failFast) {
          this.#stop(ending);
        } else {
          this.#ending ??= ending;
          this.#advance();
        }
      },
    );
  }

  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> {
    const { project } = this.#settings;
    return toWork(project(value, index, context));
  }

  next(result: R, job: Job<R>): void {
    if (!this.#jobs.has(job)) {
      return;
    }
    if (this.#isDue(job) && !job.lane?.size && this.#gate.open) {
      this.#gate.next(result);
    } else {
      const lane: Lane<R> = (job.lane ??= new Queue());
      lane.push([result]);
      // Tasks may be windows or groups of our own source. A later one that held it would starve the first.
      if (lane.size >= LANE_CAPACITY && (this.#isDue(job) || currentSource() !== this.#upstream)) {
        (lane.holds ??= new Holds(this.#gate.feeders)).hold();
      }
    }
    if (!job.settled) {
      this.#advance();
    }
  }

  end(ending: Ending, job: Job<R>): void {
    this.#running--;
    if (!this.#jobs.has(job)) {
      return;
    }
    if (ending.failed) {
      this.#stop(ending, this.#settings.failFast || this.#sharedLane ? undefined : job);
    }
    if (this.#isDue(job) && !job.lane?.size) {
      this.#jobs.remove(job);
    } else {
      (job.lane ??= new Queue()).push(job);
    }
    if (!this.#sharedLane) {
      job.lane?.holds?.close();
    }
    this.#advance();
  }

  #hasSlot(): boolean {
    const { concurrency, readAhead } = this.#settings;
    const ahead = this.#jobs.size - concurrency;
    return ahead < 0 || (this.#running < concurrency && ahead < readAhead && this.#gate.open);
  }

  #isDue(job: Job<R>): boolean {
    return job === this.#jobs.head || !!this.#sharedLane;
  }

  /** Emits what is due, fills the free slots, and lets more values in. */
  #advance(): void {
    for (let lane; (lane = this.#jobs.head?.lane)?.size;) {
      if (!Array.isArray(lane.peek())) {
        this.#jobs.remove(lane.shift() as Job<R>);
      } else if (this.#gate.open) {
        this.#gate.next((lane.shift() as [R])[0]);
      } else {
        break;
      }
    }
    // A task that is being started finishes that first: its teardown must have run before its slot is reused.
    if (!this.#starting) {
      this.#starting = true;
      while (this.#waiting.size && this.#hasSlot()) {
        this.#start(this.#waiting.shift());
      }
      this.#starting = false;
      if (this.#ending && !this.#jobs.size && this.#gate.open) {
        this.#gate.end(this.#ending);
      }
      this.#releaseInputs();
    }
  }

  #start(value: T): void {
    // Not a spread of `createTask()`, which is slow.
    const job: Job<R> = {
      context: new LazySignal(),
      settled: false,
      before: undefined,
      after: undefined,
      lane: this.#sharedLane,
    };
    this.#jobs.add(job);
    this.#running++;
    runTask(job, this, value, this.#nextIndex++);
  }

  /** A released input emits at once, which leads back here; the flag turns that recursion into a loop. */
  #releaseInputs(): void {
    if (!this.#releasing) {
      this.#releasing = true;
      for (;;) {
        const lane = this.#jobs.head?.lane;
        if (lane?.holds?.sources.length && lane.size < LANE_CAPACITY) {
          lane.holds.release();
        } else if (this.#inlet.sources.length && !this.#waiting.size) {
          this.#inlet.release();
        } else {
          break;
        }
      }
      this.#releasing = false;
    }
  }

  /** Stops taking values. With `last`, the tasks up to it still finish; without, the stream ends now. */
  #stop(ending: Ending, last?: Job<R>): void {
    this.#ending = ending;
    // All are out of line before any is told, so that what one's teardown stirs up in another is ignored.
    const cancelled: Job<R>[] = [];
    for (let job; (job = last ? last.after : this.#jobs.head);) {
      this.#jobs.remove(job);
      cancelled.push(job);
    }
    takeAll(this.#waiting);
    tearDown(() => {
      this.#inlet.close();
      cancelled.forEach((job) => {
        job.lane?.holds?.close();
        cancelTask(job);
      });
    });
    if (!last) {
      this.#gate.end(ending);
    }
  }
}
