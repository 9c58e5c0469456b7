/** An item knows its place, so that it can be removed. It can be in one heap at a time. */
export interface Placed {
  place: number;
}

/** A binary heap. */
export class Heap<T extends Placed> {
  readonly #items: T[] = [];
  readonly #precedes: (a: T, b: T) => boolean;

  constructor(precedes: (a: T, b: T) => boolean) {
    this.#precedes = precedes;
  }

  peek(): T | undefined {
    return this.#items.length > 0 ? this.#items[0] : undefined;
  }

  add(item: T): void {
    item.place = this.#items.length;
    this.#items.push(item);
    this.#rise(item);
  }

  remove(item: T): void {
    const last = this.#items.pop()!;
    if (last !== item) {
      last.place = item.place;
      this.#items[last.place] = last;
      this.#rise(last);
      this.#sink(last);
    }
  }

  #rise(item: T): void {
    while (item.place > 0 && this.#precedes(item, this.#parentOf(item))) {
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

  #parentOf({ place }: T): T {
    return this.#items[(place - 1) >> 1];
  }

  #firstChildOf({ place }: T): T | undefined {
    const left = this.#items.at(2 * place + 1);
    const right = this.#items.at(2 * place + 2);
    return right && this.#precedes(right, left!) ? right : left;
  }

  #swap(a: T, b: T): void {
    const { place } = a;
    a.place = b.place;
    b.place = place;
    this.#items[a.place] = a;
    this.#items[b.place] = b;
  }
}
