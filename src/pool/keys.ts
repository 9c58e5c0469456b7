/*
 * The backlog of a pool with keys.
 *
 * - A key's turns form a chain, in the source's order. Only the first may run, or be ready to.
 * - A key is known only while it has a turn.
 * - Of the turns that are ready, the oldest starts.
 */
import { Heap } from '../internal/heap';
import { LinkedList } from '../internal/linkedList';
import { Queue } from '../internal/queue';
import type { Backlog } from './backlog';
import type { Job, Turn } from './job';

export class KeyedBacklog<T> implements Backlog<T> {
  added = 0;
  readonly #waiting = new LinkedList<Turn<T>>();
  readonly #lastTurns = new Map<unknown, Turn<T>>();
  /** Ready since they came, and so in order already. */
  readonly #fresh = new Queue<Turn<T>>();
  /** Ready since the turn before them ended. */
  readonly #resumed = new Heap<Turn<T>>((a, b) => a.index < b.index);

  get size(): number {
    return this.#waiting.size;
  }

  get nextIndex(): number | undefined {
    const turn = this.#oldestReady();
    // If `takeFrom` has removed it, it has removed all the later ones too.
    return turn && this.#waiting.has(turn) ? turn.index : undefined;
  }

  add(value: T, key: unknown): void {
    const index = this.added++;
    const turn: Turn<T> = { value, key, index, next: undefined, place: 0, before: undefined, after: undefined };
    const last = this.#lastTurns.get(key);
    this.#lastTurns.set(key, turn);
    this.#waiting.add(turn);
    if (last) {
      last.next = turn;
    } else {
      this.#fresh.push(turn);
    }
  }

  peek(): T | undefined {
    return this.#waiting.head?.value;
  }

  start(job: Job<unknown>): T {
    const turn = this.#oldestReady()!;
    if (turn === this.#fresh.peek()) {
      this.#fresh.shift();
    } else {
      this.#resumed.remove(turn);
    }
    this.#waiting.remove(turn);
    job.turn = turn;
    return turn.value;
  }

  end(job: Job<unknown>): void {
    const { key, next } = job.turn as Turn<T>;
    // The job may stay open for long, and must not keep the chain alive.
    job.turn = undefined;
    if (next) {
      this.#resumed.add(next);
    } else {
      this.#lastTurns.delete(key);
    }
  }

  takeFrom(index: number): T[] {
    const turns = this.#waiting.toArray().filter((turn) => turn.index >= index);
    turns.forEach((turn) => this.#waiting.remove(turn));
    return turns.map(({ value }) => value);
  }

  #oldestReady(): Turn<T> | undefined {
    const fresh = this.#fresh.peek();
    const resumed = this.#resumed.peek();
    return !fresh || (resumed && resumed.index < fresh.index) ? resumed : fresh;
  }
}
