/** Spent slots are given back in batches larger than this, and than the rest, which keeps `shift` O(1) on average. */
const SPARE_SLOTS = 256;

/** A first-in, first-out queue that lets go of what has left it and shrinks after a burst. */
export class Queue<T> {
  size = 0;
  /** How many items have been shifted, which is the place of the first. */
  taken = 0;
  #slots: (T | undefined)[] = [];
  #head = 0;

  /** The place of the last item. */
  get lastPlace(): number {
    return this.taken + this.size - 1;
  }

  push(item: T): void {
    this.#slots[this.#head + this.size++] = item;
  }

  /** Puts an item at `position`. If that is beyond the end, the places between are `undefined`. */
  put(position: number, item: T): void {
    while (this.size < position) {
      this.push(undefined as T);
    }
    this.#slots[this.#head + position] = item;
    this.size = Math.max(this.size, position + 1);
  }

  peek(): T | undefined {
    return this.#slots[this.#head];
  }

  /** The queue must not be empty: `undefined` is an ordinary item, so it cannot mean "none". */
  shift(): T {
    const item = this.#slots[this.#head] as T;
    this.#slots[this.#head++] = undefined;
    this.size--;
    this.taken++;
    if (this.#head > SPARE_SLOTS && this.#head > this.size) {
      this.#slots = this.#slots.slice(this.#head);
      this.#head = 0;
    } else if (!this.size) {
      this.#head = 0;
    }
    return item;
  }

  toArray(): T[] {
    return this.#slots.slice(this.#head, this.#head + this.size) as T[];
  }

  /** Removes the items from `position` on, and returns them. */
  takeFrom(position: number): T[] {
    if (position >= this.size) {
      return [];
    }
    const items = this.#slots.slice(this.#head + position, this.#head + this.size) as T[];
    this.size -= items.length;
    this.#slots.length = this.#head + this.size;
    return items;
  }

  takeAll(): T[] {
    return this.takeFrom(0);
  }
}
