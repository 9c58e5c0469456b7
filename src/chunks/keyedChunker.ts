/*
 * `chunkedByTimeOrSize` with keys.
 *
 * - A key is known only while it has an open chunk.
 * - An overdue chunk goes on filling until downstream can take it, but no other chunk is queued ahead of it.
 */
import { monitor } from '../kernel/monitor';
import { type Linked, LinkedList } from '../util/linkedList';
import { ChunkStage } from './chunkStage';
import { type Deadline, deadlinesOf } from './deadlines';

interface OpenChunk<T> extends Linked {
  readonly key: unknown;
  readonly values: T[];
  weight: number;
  waitDeadline: ChunkDeadline<T> | undefined;
  idleDeadline: ChunkDeadline<T> | undefined;
  /** Whichever of those two has passed. Neither is set again after that. */
  passedDeadline: ChunkDeadline<T> | undefined;
}

interface ChunkDeadline<T> extends Deadline {
  readonly chunk: OpenChunk<T>;
}

export class KeyedChunker<T> extends ChunkStage<T> {
  readonly #onDue = (due: ChunkDeadline<T>[]): void => {
    for (const deadline of due) {
      this.#clearDeadlines(deadline.chunk);
      deadline.chunk.passedDeadline = deadline;
      this.#overdue.add(deadline);
    }
    this.onRoom();
  };
  protected readonly idle = deadlinesOf(this.settings.maxIdle, this.settings.scheduler, this.#onDue);
  readonly #waits = deadlinesOf(this.settings.maxWait, this.settings.scheduler, this.#onDue);
  readonly #timesEachValue = this.idle !== undefined || this.settings.timerStart === 'lastItem';
  readonly #chunks = new Map<unknown, OpenChunk<T>>();
  readonly #byAge = new LinkedList<OpenChunk<T>>();
  readonly #overdue = new LinkedList<ChunkDeadline<T>>();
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
    const { maxSize, maxWeight, maxPending } = this.settings;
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
    } else if (chunk.values.length === 1 || this.#timesEachValue === true) {
      this.#setDeadlines(chunk);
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
      waitDeadline: undefined,
      idleDeadline: undefined,
      passedDeadline: undefined,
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
    this.#chunks.delete(chunk.key);
    this.#byAge.remove(chunk);
    this.#pending -= chunk.values.length;
    this.queue.push(chunk.values);
    if (chunk.passedDeadline) {
      this.#overdue.remove(chunk.passedDeadline);
    } else {
      this.#clearDeadlines(chunk);
    }
  }

  #setDeadlines(chunk: OpenChunk<T>): void {
    if (this.#waits === undefined) {
      monitor?.idle(this);
    } else if (!chunk.passedDeadline && (chunk.values.length === 1 || this.settings.timerStart === 'lastItem')) {
      chunk.waitDeadline ??= deadlineOf(chunk);
      this.#waits.set(chunk.waitDeadline);
    }
    if (this.idle && !chunk.passedDeadline) {
      chunk.idleDeadline ??= deadlineOf(chunk);
      this.idle.set(chunk.idleDeadline);
    }
  }

  #clearDeadlines({ waitDeadline, idleDeadline }: OpenChunk<T>): void {
    if (waitDeadline) {
      this.#waits!.remove(waitDeadline);
    }
    if (idleDeadline) {
      this.idle!.remove(idleDeadline);
    }
  }
}

function deadlineOf<T>(chunk: OpenChunk<T>): ChunkDeadline<T> {
  return { chunk, dueAt: 0, before: undefined, after: undefined };
}
