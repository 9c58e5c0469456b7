/*
 * `mapLatest` with keys.
 *
 * - A key is known only while it has a value that waits or a task that runs.
 * - A key is ready when its value waits only for the consumer. Keys start in the order in which they became ready.
 */
import { detached } from '../kernel/currentSource';
import { type Ending, failure } from '../kernel/ending';
import { monitor, type Status } from '../kernel/monitor';
import { hotSourceOf } from '../kernel/windows/hotSource';
import { Task } from '../task/task';
import { type Linked, LinkedList } from '../util/linkedList';
import { nonReentrant } from '../util/nonReentrant';
import { LatestStage, type LatestWork } from './latestStage';

/** The source is held while this many keys have work. */
const MOST_KEYS = 10_000;

interface KeyWork<T, R> extends LatestWork<T, R>, Linked {
  readonly key: unknown;
}

class KeyTask<T, R> extends Task<T, R> {
  readonly keyWork: KeyWork<T, R>;

  constructor(stage: KeyedLatest<T, R>, keyWork: KeyWork<T, R>) {
    super(stage);
    this.keyWork = keyWork;
  }
}

export class KeyedLatest<T, R> extends LatestStage<T, R> {
  readonly #keys = new Map<unknown, KeyWork<T, R>>();
  readonly #ready = new LinkedList<KeyWork<T, R>>();
  #count = 0;
  #waiting = 0;
  #running = 0;
  #isStopped = false;

  onValue(value: T): void {
    // `key` may end the source, and that ending must not overtake the value.
    this.ending.postponeDuring(this.#take, value);
    this.#startReady();
    if (this.#keys.size >= MOST_KEYS || (this.results.size > 0 && hotSourceOf(value)?.dropsValues)) {
      this.input.hold(this.results.queue.nextPlace - 1);
    }
    if (this.#waiting > 0) {
      monitor?.queued(this, this.#waiting);
    }
  }

  protected forget({ keyWork }: KeyTask<T, R>): void {
    keyWork.running = undefined;
    this.#running--;
    if (keyWork.newest) {
      this.#makeReady(keyWork);
    } else {
      this.#keys.delete(keyWork.key);
    }
  }

  /** Ready keys start before the inners are released, or one endless task would keep them waiting for ever. */
  onRoom(): void {
    const { results } = this;
    results.emitDue();
    this.#startReady();
    results.releaseInner();
    if (this.#keys.size < MOST_KEYS) {
      this.input.releaseBefore(results.queue.taken);
    }
    this.measure();
  }

  override measure(): void {
    if (this.gauge !== undefined) {
      this.gauge.setRoom(MOST_KEYS, this.#keys.size >= MOST_KEYS);
      this.setGauge(this.#waiting + this.results.size, this.#running);
    }
  }

  status(): Status {
    const [queued, running] = [this.#waiting, this.#running];
    return { kind: 'tasks', queued, running, concurrency: MOST_KEYS, results: this.results.size };
  }

  protected stop(ending: Ending): void {
    const all = [...this.#keys.values()];
    this.#isStopped = true;
    this.#waiting = 0;
    this.#keys.clear();
    for (const keyWork of all) {
      keyWork.newest = undefined;
      this.#ready.remove(keyWork);
    }
    this.ending.stop(ending, () => {
      this.input.unsubscribe();
      all.forEach(({ running }) => running?.cancel());
      this.results.dropHolds();
    });
  }

  override onResult(result: R, task: Task<T, R>): void {
    // The tasks are cancelled one by one, and the teardown of one may make the next emit.
    if (!this.#isStopped) {
      super.onResult(result, task);
    }
  }

  /** An error from `key` counts as if the source had failed there. */
  readonly #take = (value: T): void => {
    let key: unknown;
    try {
      key = detached(this.settings.key!, value);
    } catch (error) {
      this.stop(failure(error));
    }
    if (!this.#isStopped) {
      this.#replaceNewest(this.#workOf(key), value);
    }
  };

  #workOf(key: unknown): KeyWork<T, R> {
    let keyWork = this.#keys.get(key);
    if (keyWork === undefined) {
      keyWork = { key, newest: undefined, running: undefined, before: undefined, after: undefined };
      this.#keys.set(key, keyWork);
    }
    return keyWork;
  }

  #replaceNewest(keyWork: KeyWork<T, R>, value: T): void {
    if (this.gauge !== undefined) {
      this.countDropped(keyWork);
    }
    if (keyWork.newest === undefined) {
      this.#waiting++;
    }
    keyWork.newest = { value, index: this.#count++, isWindow: hotSourceOf(value)?.dropsValues === true };
    if (keyWork.running) {
      this.supersede(keyWork.running);
    } else {
      this.#makeReady(keyWork);
    }
  }

  #makeReady(keyWork: KeyWork<T, R>): void {
    if (keyWork.newest!.isWindow && this.canStart(true)) {
      this.#startKey(keyWork);
    } else if (!this.#ready.has(keyWork)) {
      this.#ready.add(keyWork);
    }
  }

  #startKey(keyWork: KeyWork<T, R>): void {
    this.#ready.remove(keyWork);
    this.#waiting--;
    this.#running++;
    this.start(keyWork, new KeyTask(this, keyWork));
  }

  /** A synchronous task ends while it is being started, which leads back here. */
  readonly #startReady = nonReentrant(() => {
    while (this.#ready.head && this.canStart(false)) {
      this.#startKey(this.#ready.head);
    }
    this.endIfDue(this.#keys.size === 0 && this.results.size === 0);
  });
}
