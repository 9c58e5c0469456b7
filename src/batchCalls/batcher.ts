/*
 * What runs `batchCalls`. Batches wait in order, and only the last takes new keys. A batch has a timer until it is due.
 */
import type { SchedulerLike } from 'rxjs';
import { onAbort, reasonOf } from '../cancellation/abort';
import type { Ending } from '../kernel/ending';
import { type Gauge, monitor, type Origin, type Status, type Watched } from '../kernel/monitor';
import { Task, type TaskContext } from '../task/task';
import { LinkedList } from '../util/linkedList';
import { nonReentrant } from '../util/nonReentrant';
import { Timer } from '../util/timer';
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
  /** With `keyOf`: for each key that is yet to be sent, the batch that it is in. */
  readonly #batchOfKey = new Map<K, Batch<K, V>>();
  #running = 0;
  /** How many calls are in the batches that wait. */
  #waitingCalls = 0;

  constructor(origin: Origin, settings: BatcherSettings<K, V>) {
    this.origin = origin;
    this.#settings = settings;
    monitor?.began(this);
  }

  get gauge(): Gauge | undefined {
    return monitor?.gauges?.of(this);
  }

  call(key: K, signal: AbortSignal | undefined): Promise<V | undefined> {
    if (signal?.aborted) {
      return Promise.reject(reasonOf(signal));
    }
    return new Promise((resolve, reject) => {
      this.#join({ key, signal, resolve, reject, stopListening: undefined, inContext: undefined });
    });
  }

  status(): Status {
    const queued = [...this.#waiting].filter(({ isDue }) => isDue).length;
    return {
      kind: 'batches',
      queued,
      calls: this.#waitingCalls,
      running: this.#running,
      concurrency: this.#settings.concurrency,
    };
  }

  #join(caller: Caller<K, V>): void {
    const { keyOf, maxSize, maxWait } = this.#settings;
    const { key, signal } = caller;
    const batch = (keyOf && this.#batchOfKey.get(key)) ?? this.#batchWithRoom();
    const sizeBefore = batch.size;
    batch.add(caller);
    this.#waitingCalls++;
    this.gauge?.noteCall(false);
    monitor?.received(this);
    this.#measure();
    if (keyOf) {
      this.#batchOfKey.set(key, batch);
    }
    if (signal) {
      caller.stopListening = onAbort(signal, () => this.#leave(batch, caller));
    }
    if (sizeBefore === 0) {
      batch.timer.start(maxWait, () => this.#sendWhenFree(batch));
    }
    if (sizeBefore < maxSize && batch.size >= maxSize) {
      this.#sendFull(batch);
    }
  }

  #batchWithRoom(): Batch<K, V> {
    const { keyOf, maxSize, scheduler } = this.#settings;
    if (!this.#filling || this.#filling.size >= maxSize) {
      this.#filling = new Batch(keyOf, new Timer(scheduler));
      this.#waiting.add(this.#filling);
    }
    return this.#filling;
  }

  /** With `keyOf`, later calls of the same tick may want the keys of a full batch too. So it waits for a microtask. */
  #sendFull(batch: Batch<K, V>): void {
    if (this.#settings.keyOf) {
      void Promise.resolve().then(() => this.#sendWhenFree(batch));
    } else {
      this.#sendWhenFree(batch);
    }
  }

  #sendWhenFree(batch: Batch<K, V>): void {
    batch.isDue = true;
    batch.timer.stop();
    this.#sendDue();
    this.#measure();
    if (this.#waiting.has(batch)) {
      monitor?.queued(this, this.#waiting.size);
    }
  }

  /** A `loadMany` that answers at once leads back here. */
  readonly #sendDue = nonReentrant(() => {
    while (this.#waiting.head?.isDue && this.#running < this.#settings.concurrency) {
      this.#send(this.#waiting.head);
    }
  });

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
    this.#measure();
    const task = new Task<undefined, unknown>({
      owner: this,
      work: (_value, _index, context) => loadMany(batch.keys, context),
      onResult: (result) => {
        reply = result;
      },
      onTaskEnd: (ending) => this.#finish(batch, ending, reply),
    });
    batch.task = task;
    batch.runAsCaller(() => task.run(undefined, 0));
  }

  #finish(batch: Batch<K, V>, ending: Ending, reply: unknown): void {
    try {
      if (ending.failed) {
        batch.fail(ending.error);
      } else {
        batch.answer(reply);
        this.gauge?.countEmitted(batch.callCount);
      }
    } catch (error) {
      batch.fail(error);
    }
    this.#running--;
    this.#measure();
    this.#sendDue();
  }

  #leave(batch: Batch<K, V>, caller: Caller<K, V>): void {
    const reason = reasonOf(caller.signal!);
    batch.remove(caller);
    if (this.#waiting.has(batch)) {
      this.#waitingCalls--;
      this.#measure();
    }
    if (!batch.has(caller.key) && this.#batchOfKey.get(caller.key) === batch) {
      this.#batchOfKey.delete(caller.key);
    }
    caller.reject(reason);
    if (batch.size === 0) {
      this.#withdraw(batch);
      batch.task?.cancel(reason);
    }
  }

  #withdraw(batch: Batch<K, V>): void {
    this.#waitingCalls -= this.#waiting.has(batch) ? batch.callCount : 0;
    this.#waiting.remove(batch);
    this.#measure();
    batch.timer.stop();
    if (this.#settings.keyOf) {
      batch.keys.forEach((key) => this.#batchOfKey.delete(key));
    }
    if (batch === this.#filling) {
      this.#filling = undefined;
    }
  }

  /** The calls of a batch that is not due wait for more calls, and not for a slot. */
  #measure(): void {
    this.gauge?.set(this.#waitingCalls, this.#running, this.#waiting.head?.isDue === true);
  }
}
