import { reasonOf } from '../cancellation/abort';
import type { Task } from '../task/task';
import { check, describe, isObject, type Rule } from '../util/arguments';
import { bindToContext } from '../util/context';
import type { Linked } from '../util/linkedList';
import type { Timer } from '../util/timer';

export interface Caller<K, V> {
  readonly key: K;
  readonly signal: AbortSignal | undefined;
  readonly resolve: (row: V | undefined) => void;
  readonly reject: (reason: unknown) => void;
  /** Only a caller with a signal has this. It is cleared when that caller leaves the batch. */
  stopListening: (() => void) | undefined;
  /**
   * Runs an action in the async context of the call. Capturing that is slow, so it is done only for a caller who may
   * become the batch's first.
   */
  inContext: ((action: () => void) => void) | undefined;
}

function hasLeft({ signal, stopListening }: Caller<unknown, never>): boolean {
  return signal !== undefined && stopListening === undefined;
}

const REPLY: Rule = { allowed: 'an array', test: Array.isArray };

/** The calls that share one `loadMany`. */
export class Batch<K, V> implements Linked {
  /** Whether the batch is to be sent as soon as there is a slot, because it is full or its `maxWait` is over. */
  isDue = false;
  readonly timer: Timer;
  task: Task<undefined, unknown> | undefined;
  before: this | undefined;
  after: this | undefined;
  readonly #keyOf: ((row: V) => K) | undefined;
  /** With `keyOf`: how many callers want each key. */
  readonly #wanted: Map<K, number> | undefined;
  /**
   * Callers who have left are removed in bulk. Once the keys are sent they stay, because answers are matched by
   * position.
   */
  #callers: Caller<K, V>[] = [];
  #staying = 0;
  /** Whether it has a caller without a signal, who cannot leave. */
  #hasCertainCaller = false;

  constructor(keyOf: ((row: V) => K) | undefined, timer: Timer) {
    this.timer = timer;
    this.#keyOf = keyOf;
    this.#wanted = keyOf && new Map();
  }

  /** How many keys it would send. */
  get size(): number {
    return this.#wanted?.size ?? this.#staying;
  }

  /** How many callers have not left. */
  get callCount(): number {
    return this.#staying;
  }

  /** The callers whose signal has aborted, and whose listener has not been called yet. */
  get aborted(): Caller<K, V>[] {
    return this.#callers.filter(({ signal, stopListening }) => stopListening && signal!.aborted);
  }

  has(key: K): boolean {
    return this.#wanted?.has(key) ?? false;
  }

  add(caller: Caller<K, V>): void {
    if (!this.#hasCertainCaller) {
      caller.inContext = bindToContext((action) => action());
      this.#hasCertainCaller = caller.signal === undefined;
    }
    this.#callers.push(caller);
    this.#staying++;
    this.#wanted?.set(caller.key, (this.#wanted.get(caller.key) ?? 0) + 1);
  }

  remove(caller: Caller<K, V>): void {
    const wanted = this.#wanted;
    caller.stopListening!();
    caller.stopListening = undefined;
    if (--this.#staying < this.#callers.length / 2 && !this.task) {
      this.#dropLeavers();
    }
    if (wanted?.get(caller.key) === 1) {
      wanted.delete(caller.key);
    } else {
      wanted?.set(caller.key, wanted.get(caller.key)! - 1);
    }
  }

  /** Runs `action` in the async context of its first caller, and not of whoever made room for the batch. */
  runAsCaller(action: () => void): void {
    this.#dropLeavers();
    this.#callers[0].inContext!(action);
  }

  /** The keys to send, in an array that `loadMany` is free to change. */
  get keys(): K[] {
    return this.#wanted ? [...this.#wanted.keys()] : this.#callers.map(({ key }) => key);
  }

  /** Gives each caller its row. If the reply cannot be trusted, this throws before any has got one. */
  answer(reply: unknown): void {
    check('batchCalls', 'what loadMany returns', reply, REPLY);
    const rows = reply as readonly V[];
    if (this.#keyOf) {
      this.#answerByKey(rows, this.#keyOf);
    } else if (rows.length === this.#callers.length) {
      this.#settleEach((caller, position) => caller.resolve(rows[position]));
    } else {
      throw new TypeError(
        `batchCalls: loadMany must return one answer for each of its ${this.#callers.length} keys; got ${rows.length}. ` +
          'If rows can be missing, or come in any order, pass keyOf',
      );
    }
  }

  fail(error: unknown): void {
    this.#settleEach((caller) => caller.reject(error));
  }

  #answerByKey(rows: readonly V[], keyOf: (row: V) => K): void {
    const found = new Map<K, V>();
    const repeated = new Set<K>();
    for (const row of rows) {
      const key = keyOf(row);
      if (found.has(key)) {
        repeated.add(key);
      }
      found.set(key, row);
    }
    this.#refuseLookalikes(found);
    this.#settleEach(({ key, resolve, reject }) => {
      if (repeated.has(key)) {
        reject(
          new Error(`batchCalls: loadMany returned several rows for the key ${describe(key)}. Group them into one`),
        );
      } else {
        resolve(found.get(key));
      }
    });
  }

  /**
   * Throws if a row's key only looks like one that was asked for. A driver that returns the id 1 as '1' would otherwise
   * make every row look missing.
   */
  #refuseLookalikes(found: Map<K, V>): void {
    const textOf = (key: K): string => (isObject(key) ? 'an object' : String(key));
    const unwanted = [...found.keys()].filter((key) => !this.has(key));
    if (unwanted.length === 0) {
      return;
    }
    // The keys of callers who have left since the batch was sent were still asked for.
    const asked = new Set(this.#callers.map(({ key }) => key));
    const missing = new Map(
      [...this.#wanted!.keys()].filter((key) => !found.has(key)).map((key) => [textOf(key), key]),
    );
    const lookalikes = unwanted.filter((key) => !asked.has(key) && missing.has(textOf(key)));
    if (lookalikes.length > 0) {
      const [key] = lookalikes;
      throw new TypeError(
        `batchCalls: keyOf must return the very key that was asked for, ${describe(missing.get(textOf(key)))}; ` +
          `got ${describe(key)}. Use strings or numbers, of the same type on both sides`,
      );
    }
  }

  #dropLeavers(): void {
    if (this.#staying < this.#callers.length) {
      this.#callers = this.#callers.filter((caller) => !hasLeft(caller));
    }
  }

  #settleEach(settle: (caller: Caller<K, V>, position: number) => void): void {
    this.#callers.forEach((caller, position) => {
      caller.stopListening?.();
      if (caller.signal?.aborted) {
        caller.reject(reasonOf(caller.signal));
      } else {
        settle(caller, position);
      }
    });
  }
}
