/** An item carries its own links, so that joining a list allocates nothing. It can be in one list at a time. */
export interface Linked {
  before?: this | undefined;
  after?: this | undefined;
}

export interface List<T> {
  readonly size: number;
  readonly head: T | undefined;
  add(item: T): void;
  has(item: T): boolean;
  /** Does nothing if the item is not in the list. */
  remove(item: T): void;
}

/** A doubly linked list, from which any item can be removed in constant time. */
export class LinkedList<T extends Linked> implements List<T> {
  size = 0;
  head: T | undefined;
  tail: T | undefined;

  add(item: T): void {
    item.before = this.tail;
    if (this.tail) {
      this.tail.after = item;
    } else {
      this.head = item;
    }
    this.tail = item;
    this.size++;
  }

  has(item: T): boolean {
    return item === this.head || item.before !== undefined;
  }

  remove(item: T): void {
    if (!this.has(item)) {
      return;
    }
    const { before, after } = item;
    if (before) {
      before.after = after;
    } else {
      this.head = after;
    }
    if (after) {
      after.before = before;
    } else {
      this.tail = before;
    }
    item.before = undefined;
    item.after = undefined;
    this.size--;
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let item = this.head; item; item = item.after) {
      yield item;
    }
  }
}
