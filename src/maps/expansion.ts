import { detached } from '../kernel/currentSource';
import { failure } from '../kernel/ending';
import { monitor } from '../kernel/monitor';
import { check, hasMethod, isObject, type Rule } from '../util/arguments';
import type { TaskPool } from './taskPool';

const FOLLOWING: Rule = {
  allowed: 'an array or another iterable',
  test: (values) => isObject(values) && hasMethod(values, Symbol.iterator),
  hint: () => 'Return [] for no value and [value] for one, and await in the task',
};

/** The `expand` option of `concurrentMap`, which queues the values that follow from each result. */
export class Expansion<T, R> {
  readonly #pool: TaskPool<T, R>;
  /** The indices of the waiting values that came from `expand`. */
  readonly #waiting = new Set<number>();

  constructor(pool: TaskPool<T, R>) {
    this.#pool = pool;
  }

  /**
   * While this is so, the source stays held. If it got a turn in the queue, ever more crawls would be open together.
   */
  get fillsQueue(): boolean {
    return this.#waiting.size >= Math.max(this.#pool.settings.prefetch, 1);
  }

  noteStart(index: number): void {
    this.#waiting.delete(index);
  }

  /** To be called when `result` has been emitted. */
  follow(result: R): void {
    const pool = this.#pool;
    if (!pool.output.isOver) {
      pool.ending.postponeDuring(() => this.#valuesAfter(result).forEach((value) => this.#enqueue(value)));
    }
  }

  #valuesAfter(result: R): T[] {
    const {
      origin,
      settings: { expand },
      stopper,
    } = this.#pool;
    try {
      return detached(() => {
        const following = expand!(result);
        check(origin.name, 'what expand returns', following, FOLLOWING);
        return [...following];
      });
    } catch (error) {
      stopper.dropFrom(0, failure(error));
      return [];
    }
  }

  #enqueue(value: T): void {
    const pool = this.#pool;
    pool.output.limitForcing(this);
    pool.enqueue(value);
    if (!pool.stopper.isRefusing) {
      this.#waiting.add(pool.waiting.received - 1);
    }
    monitor?.queued(pool, pool.waiting.size);
  }
}
