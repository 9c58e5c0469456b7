import { Heap, type HeapItem } from '../util/heap';
import { type Linked, LinkedList, type List } from '../util/linkedList';

interface Prioritized extends Linked {
  readonly priority: number;
}

interface Rank<T extends Linked> extends HeapItem {
  readonly priority: number;
  readonly items: LinkedList<T>;
}

/** The highest priority first, and equals in order of arrival. Its cost grows only with the number of priorities. */
export class PriorityList<T extends Prioritized> implements List<T> {
  size = 0;
  /** A rank is the list of the items of one priority. It is removed when it is empty. */
  readonly #ranks = new Map<number, Rank<T>>();
  readonly #order = new Heap<Rank<T>>((a, b) => a.priority > b.priority);

  get head(): T | undefined {
    return this.#order.peek()?.items.head;
  }

  add(item: T): void {
    const { priority } = item;
    let rank = this.#ranks.get(priority);
    if (!rank) {
      rank = { priority, items: new LinkedList(), heapIndex: 0 };
      this.#ranks.set(priority, rank);
      this.#order.add(rank);
    }
    rank.items.add(item);
    this.size++;
  }

  has(item: T): boolean {
    return this.#ranks.get(item.priority)?.items.has(item) ?? false;
  }

  remove(item: T): void {
    const rank = this.#ranks.get(item.priority);
    if (rank?.items.has(item)) {
      rank.items.remove(item);
      this.size--;
      if (rank.items.size === 0) {
        this.#ranks.delete(rank.priority);
        this.#order.remove(rank);
      }
    }
  }

  /** The items, in no order. */
  *[Symbol.iterator](): Iterator<T> {
    for (const { items } of this.#order) {
      yield* items;
    }
  }
}
