/** Spent slots are given back in batches of at least this many, which keeps `shift` O(1) on average. */
const MIN_SPENT_SLOTS = 256;

/** A first-in, first-out queue that lets go of what has left it and shrinks after a burst. */
export class Queue<T> {
  #items: (T | undefined)[] = [];
  #head = 0;

  get size(): number {
    return this.#items.length - this.#head;
  }

  push(item: T): void {
    this.#items.push(item);
  }

  peek(): T | undefined {
    return this.#items[this.#head];
  }

  /** The queue must not be empty: `undefined` is an ordinary item, so it cannot mean "none". */
  shift(): T {
    const item = this.peek() as T;
    this.#items[this.#head++] = undefined;
    if (this.#head >= MIN_SPENT_SLOTS && this.#head >= this.size) {
      this.#items = this.clear();
    }
    return item;
  }

  /** Empties the queue and returns what it held. */
  clear(): T[] {
    const items = this.#items.slice(this.#head) as T[];
    this.#items = [];
    this.#head = 0;
    return items;
  }
}
