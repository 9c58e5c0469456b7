/** A ring of more slots than this is halved when it is three quarters empty. */
const SLOTS_TO_KEEP = 512;
const FEWEST_SLOTS = 4;
/** Many queues stay empty for good, so they all start with this one array. */
const NO_SLOTS: undefined[] = [];

/** A first-in, first-out ring that lets go of what has left it and shrinks after a burst. */
export class Queue<T> {
  size = 0;
  /**
   * How many items have been shifted. Items are numbered from 0 as they are pushed, and that number is called an item's
   * place. So this is also the place of the first item.
   */
  taken = 0;
  /** The ring. Its length is a power of two, so that a mask can wrap an index around. */
  #slots: (T | undefined)[] = NO_SLOTS;
  #head = 0;

  /** The place that the next item will have. */
  get nextPlace(): number {
    return this.taken + this.size;
  }

  push(item: T): void {
    if (this.size === this.#slots.length) {
      this.#resize(Math.max(2 * this.size, FEWEST_SLOTS));
    }
    this.#slots[this.#slotOf(this.size++)] = item;
  }

  /**
   * Puts an item at `position`, counted from the first item. If that is beyond the end, the gap is filled with
   * `undefined`.
   */
  put(position: number, item: T): void {
    while (this.size <= position) {
      this.push(undefined as T);
    }
    this.#slots[this.#slotOf(position)] = item;
  }

  peek(): T | undefined {
    return this.size > 0 ? this.#slots[this.#head] : undefined;
  }

  /** The queue must not be empty: `undefined` is an ordinary item, so it cannot mean "none". */
  shift(): T {
    const slots = this.#slots;
    const item = slots[this.#head] as T;
    slots[this.#head] = undefined;
    this.#head = this.#slotOf(1);
    this.size--;
    this.taken++;
    if (slots.length > SLOTS_TO_KEEP && this.size < slots.length / 4) {
      this.#resize(slots.length / 2);
    }
    return item;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let position = 0; position < this.size; position++) {
      yield this.#slots[this.#slotOf(position)] as T;
    }
  }

  /** Removes the items from `position` on, and returns them. */
  takeFrom(position: number): T[] {
    const items: T[] = [];
    for (let next = position; next < this.size; next++) {
      items.push(this.#slots[this.#slotOf(next)] as T);
      this.#slots[this.#slotOf(next)] = undefined;
    }
    this.size -= items.length;
    if (this.size === 0) {
      this.#slots = NO_SLOTS;
    }
    return items;
  }

  takeAll(): T[] {
    return this.size > 0 ? this.takeFrom(0) : [];
  }

  #slotOf(position: number): number {
    return (this.#head + position) & (this.#slots.length - 1);
  }

  #resize(length: number): void {
    const slots = new Array<T | undefined>(length);
    for (let position = 0; position < length; position++) {
      slots[position] = position < this.size ? this.#slots[this.#slotOf(position)] : undefined;
    }
    this.#slots = slots;
    this.#head = 0;
  }
}
