import type { Ending } from '../kernel/ending';
import { monitor, type Status } from '../kernel/monitor';
import { hotSourceOf } from '../kernel/windows/hotSource';
import { Task } from '../task/task';
import { nonReentrant } from '../util/nonReentrant';
import { LatestStage, type LatestWork } from './latestStage';

/** `mapLatest` without keys. */
export class SingleLatest<T, R> extends LatestStage<T, R> {
  readonly #work: LatestWork<T, R> = { newest: undefined, running: undefined };
  #count = 0;

  onValue(value: T): void {
    const work = this.#work;
    const wasWaiting = work.newest !== undefined;
    const isWindow = hotSourceOf(value)?.dropsValues === true;
    if (this.gauge !== undefined) {
      this.countDropped(work);
    }
    work.newest = { value, index: this.#count++, isWindow };
    if (work.running === undefined) {
      this.#startNewest();
    } else {
      this.supersede(work.running);
    }
    if (isWindow && this.results.size > 0) {
      this.input.hold(this.results.queue.nextPlace - 1);
    }
    if (this.#work.newest !== undefined && !wasWaiting) {
      monitor?.queued(this, 1);
    }
  }

  protected forget(task: Task<T, R>): void {
    this.#work.running = undefined;
    // A task that has completed keeps its holds until its results have been emitted.
    if (task.isCancelled === true) {
      this.results.dropHolds();
    }
  }

  onRoom(): void {
    const { results, ending } = this;
    results.emitDue();
    results.releaseInner();
    if (ending.known?.failed) {
      this.endIfDue(true);
    }
    if (this.#work.newest !== undefined || ending.known !== undefined) {
      this.#startNewest();
    }
    this.input.releaseBefore(results.queue.taken);
    this.measure();
  }

  override measure(): void {
    if (this.gauge !== undefined) {
      const { newest, running } = this.#work;
      this.gauge.setRoom(1, newest !== undefined || running !== undefined);
      this.setGauge((newest ? 1 : 0) + this.results.size, running ? 1 : 0);
    }
  }

  status(): Status {
    const [queued, running] = [this.#work.newest ? 1 : 0, this.#work.running ? 1 : 0];
    return { kind: 'tasks', queued, running, concurrency: 1, results: this.results.size };
  }

  protected stop(ending: Ending): void {
    this.#work.newest = undefined;
    this.ending.stop(ending, () => {
      this.input.unsubscribe();
      this.#work.running?.cancel();
      this.results.dropHolds();
    });
  }

  /** A synchronous task ends while it is being started, which leads back here. */
  readonly #startNewest = nonReentrant(() => {
    const { newest, running } = this.#work;
    if (newest === undefined) {
      this.endIfDue(running === undefined && this.results.size === 0);
    } else if (running === undefined && this.canStart(newest.isWindow)) {
      this.start(this.#work, new Task(this));
    }
  });
}
