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
  size = 0;
  added = 0;
  /** Turns from this index on have been taken out, though they are still in their chains. */
  #takenFrom = Infinity;
  readonly #lastTurns = new Map<unknown, Turn<T>>();
  /** Ready since they came, and so in order already. */
  readonly #fresh = new Queue<Turn<T>>();
  /** Ready since the turn before them ended. */
  readonly #resumed = new Heap<Turn<T>>((a, b) => a.index < b.index);

  /** In the order of their arrival. */
  readonly #waiting = new LinkedList<Turn<T>>();

  get oldestIndex(): number {
    return this.#waiting.head?.index ?? this.added;
  }

  get nextIndex(): number | undefined {
    const turn = this.#oldestReady();
    return turn && turn.index < this.#takenFrom ? turn.index : undefined;
  }

  add(value: T, key: unknown): void {
    const index = this.added++;
    const last = this.#lastTurns.get(key);
    const turn: Turn<T> = { value, key, index, hasStarted: false, previous: last, next: undefined, place: 0 };
    this.#lastTurns.set(key, turn);
    this.#waiting.add(turn);
    this.size++;
    if (last) {
      last.next = turn;
    } else {
      this.#fresh.push(turn);
    }
  }

  peek(): T | undefined {
    return this.#oldestReady()?.value;
  }

  start(job: Job<T, unknown>): T {
    const turn = this.#oldestReady()!;
    if (turn === this.#fresh.peek()) {
      this.#fresh.shift();
    } else {
      this.#resumed.remove(turn);
    }
    this.#waiting.remove(turn);
    this.size--;
    turn.hasStarted = true;
    job.turn = turn;
    return turn.value;
  }

  end(job: Job<T, unknown>): void {
    const { key, next } = job.turn!;
    // The job may stay open for long, and must not keep the chain alive.
    job.turn = undefined;
    if (next) {
      next.previous = undefined;
      this.#resumed.add(next);
    } else {
      this.#lastTurns.delete(key);
    }
  }

  takeFrom(index: number): T[] {
    const taken: Turn<T>[] = [];
    for (const last of this.#lastTurns.values()) {
      for (let turn: Turn<T> | undefined = last; turn && !turn.hasStarted; turn = turn.previous) {
        if (turn.index >= index && turn.index < this.#takenFrom) {
          taken.push(turn);
        }
      }
    }
    this.#takenFrom = index;
    this.size -= taken.length;
    return taken.sort((a, b) => a.index - b.index).map(({ value }) => value);
  }

  #oldestReady(): Turn<T> | undefined {
    const fresh = this.#fresh.peek();
    const resumed = this.#resumed.peek();
    return !fresh || (resumed && resumed.index < fresh.index) ? resumed : fresh;
  }
}
