/*
 * What runs `mapLatest`.
 *
 * - One task runs at most, and one value waits at most: the newest.
 * - While a result waits, a task's inner is held, and no task starts.
 * - A group or a window starts all the same. Only then is the source held.
 */
import type { Observable, ObservableInput, Subscriber } from 'rxjs';
import { testForEndingSoon } from '../backpressure/endingSoon';
import { Holds } from '../backpressure/holds';
import { Inlet } from '../backpressure/inlet';
import { Outlet } from '../backpressure/outlet';
import { monitor, type Origin, Stage, type Status } from '../backpressure/stage';
import { tearDown } from '../backpressure/teardown';
import { COMPLETED, type Ending } from '../internal/ending';
import { hotSourceOf } from '../internal/groups';
import { Loop } from '../internal/loop';
import { Task, type TaskContext, type TaskRunner } from '../task/task';
import { type Project, toWork } from './project';

export interface LatestSettings<T, R> {
  readonly origin: Origin;
  readonly cancelsOnNewer: boolean;
  readonly project: Project<T, ObservableInput<R>>;
}

export class LatestRunner<T, R> implements TaskRunner<T, R> {
  readonly stage: Stage;
  readonly #settings: LatestSettings<T, R>;
  readonly #outlet: Outlet<R>;
  readonly #inlet: Inlet;
  readonly #starting = new Loop(() => this.#startNewest());
  readonly #isEndingSoon: () => boolean;
  #count = 0;
  #newest: { readonly value: T; readonly index: number; readonly isPart: boolean } | undefined;
  #running: Task<T, R> | undefined;
  #innerHolds: Holds | undefined;
  #sourceIsComplete = false;

  constructor(subscriber: Subscriber<R>, settings: LatestSettings<T, R>) {
    this.#settings = settings;
    this.stage = new Stage(settings.origin, () => this.#status(), subscriber);
    this.#outlet = new Outlet(this.stage, subscriber, () => this.#advance());
    this.#inlet = new Inlet(this.stage);
    this.#isEndingSoon = testForEndingSoon(subscriber);
    subscriber.add(() => {
      this.#outlet.queue.takeAll();
      this.#stop(COMPLETED);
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

  next(result: R, task: Task<T, R>): void {
    const { queue } = this.#outlet;
    this.stage.inheritWaiting();
    queue.push(result);
    this.#outlet.drain();
    if (queue.size > 0) {
      monitor?.queued(this.stage, queue.size);
      if (task.link && task === this.#running) {
        this.#innerHolds ??= new Holds(this.stage, [this.stage]);
        this.#innerHolds.holdFor(task.link, queue.lastPlace);
      }
    }
  }

  end(ending: Ending, task: Task<T, R>): void {
    this.#running = undefined;
    if (ending.failed) {
      this.#stop(ending);
    }
    // The holds of a task that completed last until its results have left.
    if (!task.link?.hasEnded) {
      this.#dropInnerHolds();
    }
    this.#advance();
  }

  #accept(value: T): void {
    const wasWaiting = this.#newest !== undefined;
    // Noted before the cancellation, whose listeners may bring a newer value still.
    const isPart = hotSourceOf(value)?.dropsValues === true;
    this.#newest = { value, index: this.#count++, isPart };
    if (!this.#running) {
      this.#advance();
    } else if (this.#settings.cancelsOnNewer) {
      this.#running.cancel();
    }
    if (isPart && this.#outlet.queue.size > 0) {
      this.#inlet.hold(this.#outlet.queue.lastPlace);
    }
    if (this.#newest && !wasWaiting) {
      monitor?.queued(this.stage, 1);
    }
  }

  #endSource(ending: Ending): void {
    if (ending.failed) {
      this.#stop(ending);
    } else {
      this.#sourceIsComplete = true;
      this.#advance();
    }
  }

  #advance(): void {
    const { queue } = this.#outlet;
    this.#innerHolds?.releaseBefore(queue.taken);
    this.#starting.run();
    this.#inlet.releaseBefore(queue.taken);
  }

  #dropInnerHolds(): void {
    const holds = this.#innerHolds;
    this.#innerHolds = undefined;
    holds?.close();
  }

  #isIdle(): boolean {
    return !this.#running && this.#outlet.queue.size === 0;
  }

  #startNewest(): void {
    while (this.#newest && (this.#newest.isPart ? !this.#running : this.#isIdle()) && !this.#isEndingSoon()) {
      const { value, index } = this.#newest;
      this.#newest = undefined;
      this.#running = new Task(this);
      this.#running.run(value, index);
    }
    if (this.#sourceIsComplete && !this.#newest && this.#isIdle()) {
      this.#outlet.finish(COMPLETED);
    }
  }

  #stop(ending: Ending): void {
    this.#newest = undefined;
    this.#sourceIsComplete = false;
    tearDown(() => {
      this.#inlet.unsubscribe();
      this.#running?.cancel();
      this.#dropInnerHolds();
    });
    this.#outlet.finish(ending);
  }

  #status(): Status {
    return {
      kind: 'tasks',
      queued: this.#newest ? 1 : 0,
      running: this.#running ? 1 : 0,
      concurrency: 1,
      results: this.#outlet.queue.size,
    };
  }
}
