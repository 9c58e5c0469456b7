/*
 * `chunkedByTimeOrSize` with keys.
 *
 * - A key is known only while it has an open chunk.
 * - Every chunk waits equally long, so deadlines fall due in the order in which they were set. One timer serves the
 *   first.
 * - An overdue chunk goes on filling until downstream can take it, but no other chunk is queued ahead of it.
 */
import { monitor } from '../kernel/monitor';
import { type Linked, LinkedList } from '../util/linkedList';
import { SteadyClock } from '../util/steadyClock';
import { ChunkStage } from './chunkStage';

interface OpenChunk<T> extends Linked {
  readonly key: unknown;
  readonly values: T[];
  weight: number;
  deadline: Deadline<T> | undefined;
}

interface Deadline<T> extends Linked {
  readonly chunk: OpenChunk<T>;
  dueAt: number;
}

export class KeyedChunker<T> extends ChunkStage<T> {
  readonly #chunks = new Map<unknown, OpenChunk<T>>();
  readonly #byAge = new LinkedList<OpenChunk<T>>();
  readonly #deadlines = new LinkedList<Deadline<T>>();
  readonly #overdue = new LinkedList<Deadline<T>>();
  readonly #clock = new SteadyClock(this.settings.scheduler);
  #pending = 0;

  protected countPending(): number {
    return this.#pending;
  }

  protected cutOverdue(): boolean {
    const deadline = this.#overdue.head;
    if (deadline) {
      this.#cut(deadline.chunk);
    }
    return deadline !== undefined;
  }

  protected cutAll(): void {
    while (this.#byAge.head) {
      this.#cut(this.#byAge.head);
    }
  }

  protected add(value: T, weight: number, key: unknown): void {
    const { maxSize, maxWeight, maxPending, timerStart } = this.settings;
    let chunk = this.#chunks.get(key);
    if (chunk && chunk.weight + weight > maxWeight) {
      this.#cutBehindOverdue(chunk);
      chunk = undefined;
    }
    chunk ??= this.#open(key);
    chunk.values.push(value);
    chunk.weight += weight;
    this.#pending++;
    if (chunk.values.length >= maxSize || chunk.weight >= maxWeight) {
      this.#cutBehindOverdue(chunk);
    } else if (chunk.values.length === 1 || timerStart === 'lastItem') {
      this.#setDeadline(chunk);
    }
    if (this.#pending >= maxPending) {
      this.#cutBehindOverdue(this.#byAge.head!);
    }
  }

  #open(key: unknown): OpenChunk<T> {
    const chunk: OpenChunk<T> = {
      key,
      values: [],
      weight: 0,
      deadline: undefined,
      before: undefined,
      after: undefined,
    };
    this.#chunks.set(key, chunk);
    this.#byAge.add(chunk);
    return chunk;
  }

  /**
   * Cuts the overdue chunks first, and then `chunk`. Otherwise a busy key's full chunks would keep the quiet keys
   * waiting for ever.
   */
  #cutBehindOverdue(chunk: OpenChunk<T>): void {
    while (this.cutOverdue());
    if (this.#byAge.has(chunk)) {
      this.#cut(chunk);
    }
  }

  #cut(chunk: OpenChunk<T>): void {
    const { deadline } = chunk;
    this.#chunks.delete(chunk.key);
    this.#byAge.remove(chunk);
    this.#pending -= chunk.values.length;
    this.queue.push(chunk.values);
    if (deadline) {
      (isOverdue(deadline) ? this.#overdue : this.#deadlines).remove(deadline);
    }
    if (this.#deadlines.size === 0) {
      this.timer.stop();
    }
  }

  #setDeadline(chunk: OpenChunk<T>): void {
    const { maxWait } = this.settings;
    if (maxWait === Infinity) {
      monitor?.idle(this);
      return;
    }
    chunk.deadline ??= { chunk, dueAt: 0, before: undefined, after: undefined };
    const { deadline } = chunk;
    if (!isOverdue(deadline)) {
      deadline.dueAt = this.#clock.now() + maxWait;
      this.#deadlines.remove(deadline);
      this.#deadlines.add(deadline);
      if (!this.timer.isRunning) {
        this.#startTimer(deadline.dueAt, maxWait);
      }
    }
  }

  /**
   * The timer is not reset when the first deadline is removed or moved. It then finds nothing due, and is set for the
   * next one.
   */
  #startTimer(dueAt: number, delay: number): void {
    this.timer.start(delay, () => {
      this.#clock.reach(dueAt);
      const now = Math.max(this.#clock.now(), dueAt);
      let first = this.#deadlines.head;
      while (first && first.dueAt <= now) {
        this.#deadlines.remove(first);
        first.dueAt = -Infinity;
        this.#overdue.add(first);
        first = this.#deadlines.head;
      }
      if (first) {
        const wait = Math.ceil(first.dueAt - now);
        this.#startTimer(now + wait, wait);
      }
      this.onRoom();
    });
  }
}

function isOverdue(deadline: Deadline<unknown>): boolean {
  return deadline.dueAt === -Infinity;
}
