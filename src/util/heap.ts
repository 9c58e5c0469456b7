/** An item knows its index in the heap, so that it can be removed. It can be in one heap at a time. */
export interface HeapItem {
  heapIndex: number;
}

/** A binary heap. */
export class Heap<T extends HeapItem> {
  readonly #items: T[] = [];
  readonly #precedes: (a: T, b: T) => boolean;

  constructor(precedes: (a: T, b: T) => boolean) {
    this.#precedes = precedes;
  }

  get size(): number {
    return this.#items.length;
  }

  peek(): T | undefined {
    return this.#items.length > 0 ? this.#items[0] : undefined;
  }

  add(item: T): void {
    item.heapIndex = this.#items.length;
    this.#items.push(item);
    this.#rise(item);
  }

  remove(item: T): void {
    const last = this.#items.pop()!;
    if (last !== item) {
      last.heapIndex = item.heapIndex;
      this.#items[last.heapIndex] = last;
      this.#rise(last);
      this.#sink(last);
    }
  }

  /** The items, in no order. */
  [Symbol.iterator](): Iterator<T> {
    return this.#items.values();
  }

  #rise(item: T): void {
    while (item.heapIndex > 0 && this.#precedes(item, this.#parentOf(item))) {
      this.#swap(item, this.#parentOf(item));
    }
  }

  #sink(item: T): void {
    let child = this.#firstChildOf(item);
    while (child && this.#precedes(child, item)) {
      this.#swap(item, child);
      child = this.#firstChildOf(item);
    }
  }

  #parentOf({ heapIndex }: T): T {
    return this.#items[(heapIndex - 1) >> 1];
  }

  #firstChildOf({ heapIndex }: T): T | undefined {
    const left = this.#items.at(2 * heapIndex + 1);
    const right = this.#items.at(2 * heapIndex + 2);
    return right && this.#precedes(right, left!) ? right : left;
  }

  #swap(a: T, b: T): void {
    const { heapIndex } = a;
    a.heapIndex = b.heapIndex;
    b.heapIndex = heapIndex;
    this.#items[a.heapIndex] = a;
    this.#items[b.heapIndex] = b;
  }
}
