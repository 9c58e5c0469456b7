/*
 * What runs `batchCalls`. Batches wait in order, and only the last takes new calls.
 * There is a timer only while that one is not yet due.
 */
import type { SchedulerLike, Subscription } from 'rxjs';
import { monitor, type Origin, type Status, type Watched } from '../backpressure/monitor';
import type { Ending } from '../internal/ending';
import { LinkedList } from '../internal/linkedList';
import { onAbort, reasonOf } from '../task/abort';
import { Task, type TaskContext } from '../task/task';
import { Batch, type Caller } from './batch';

export interface BatcherSettings<K, V> {
  readonly loadMany: (keys: K[], task: TaskContext) => unknown;
  readonly keyOf: ((row: V) => K) | undefined;
  readonly maxSize: number;
  readonly maxWait: number;
  readonly concurrency: number;
  readonly scheduler: SchedulerLike;
}

export class Batcher<K, V> implements Watched {
  readonly origin: Origin;
  readonly #settings: BatcherSettings<K, V>;
  readonly #waiting = new LinkedList<Batch<K, V>>();
  #filling: Batch<K, V> | undefined;
  #timer: Subscription | undefined;
  #running = 0;
  /** A `loadMany` that answers at once leads back to sending. */
  #isSending = false;

  constructor(origin: Origin, settings: BatcherSettings<K, V>) {
    this.origin = origin;
    this.#settings = settings;
    monitor?.began(this);
  }

  call(key: K, signal: AbortSignal | undefined): Promise<V | undefined> {
    if (signal?.aborted) {
      return Promise.reject(reasonOf(signal));
    }
    return new Promise((resolve, reject) => {
      const caller: Caller<K, V> = {
        key,
        signal,
        resolve,
        reject,
        stopListening: undefined,
      };
      const batch = this.#batchFor(key);
      batch.add(caller);
      if (signal) {
        caller.stopListening = onAbort(signal, () => this.#leave(batch, caller));
      }
      if (batch.size >= this.#settings.maxSize) {
        this.#sendWhenFree(batch);
      }
    });
  }

  status(): Status {
    const queued = [...this.#waiting].filter(({ isDue }) => isDue).length;
    return { kind: 'batches', queued, running: this.#running, concurrency: this.#settings.concurrency };
  }

  #batchFor(key: K): Batch<K, V> {
    const { keyOf, maxSize, maxWait, scheduler } = this.#settings;
    const filling = this.#filling;
    if (filling && (filling.size < maxSize || filling.has(key))) {
      return filling;
    }
    const batch = new Batch(keyOf);
    this.#filling = batch;
    this.#waiting.add(batch);
    this.#timer = scheduler.schedule(() => this.#sendWhenFree(batch), maxWait);
    return batch;
  }

  #sendWhenFree(batch: Batch<K, V>): void {
    if (batch.isDue) {
      return;
    }
    batch.isDue = true;
    this.#timer!.unsubscribe();
    this.#sendDue();
    if (this.#waiting.has(batch)) {
      monitor?.queued(this, this.#waiting.size);
    }
  }

  #sendDue(): void {
    if (this.#isSending) {
      return;
    }
    this.#isSending = true;
    try {
      while (this.#waiting.head?.isDue && this.#running < this.#settings.concurrency) {
        this.#send(this.#waiting.head);
      }
    } finally {
      this.#isSending = false;
    }
  }

  #send(batch: Batch<K, V>): void {
    this.#withdraw(batch);
    // An earlier abort listener may be running now, or may have kept the event from us.
    for (const caller of batch.aborted) {
      this.#leave(batch, caller);
    }
    if (batch.size === 0) {
      return;
    }
    const { loadMany } = this.#settings;
    let reply: unknown;
    this.#running++;
    batch.task = new Task({
      owner: this,
      work: (_value, _index, context) => loadMany(batch.takeKeys(), context),
      onResult: (result) => {
        reply = result;
      },
      onTaskEnd: (ending) => this.#finish(batch, ending, reply),
    });
    batch.task.run(undefined, 0);
  }

  #finish(batch: Batch<K, V>, ending: Ending, reply: unknown): void {
    try {
      if (ending.failed) {
        batch.fail(ending.error);
      } else {
        batch.answer(reply);
      }
    } catch (error) {
      batch.fail(error);
    }
    this.#running--;
    this.#sendDue();
  }

  #leave(batch: Batch<K, V>, caller: Caller<K, V>): void {
    const reason = reasonOf(caller.signal!);
    batch.remove(caller);
    caller.reject(reason);
    if (batch.size === 0) {
      this.#withdraw(batch);
      batch.task?.cancel(reason);
    }
  }

  #withdraw(batch: Batch<K, V>): void {
    this.#waiting.remove(batch);
    if (batch === this.#filling) {
      this.#filling = undefined;
      this.#timer!.unsubscribe();
    }
  }
}
