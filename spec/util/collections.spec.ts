// Each collection does what a plain array does, under random operations.
import fc from 'fast-check';
import { Heap } from '../../src/util/heap';
import { LinkedList } from '../../src/util/linkedList';
import { Queue } from '../../src/util/queue';
import { holdsFor, listOf } from '../laws/properties/settings';
import { upTo } from '../support/helpers';

const operations = listOf(fc.record({ adds: fc.boolean(), n: fc.nat(700) }), 30);

it('Queue, also as it grows and shrinks', () =>
  holdsFor(operations, 30, (steps) => {
    const [queue, model] = [new Queue<number>(), [] as number[]];
    for (const { adds, n } of steps) {
      if (adds) upTo(n).forEach((item) => (queue.push(item), model.push(item)));
      else if (n % 5 === 0) expect(queue.takeFrom(n)).toEqual(model.splice(n));
      else expect(upTo(Math.min(n, queue.size)).map(() => queue.shift())).toEqual(model.splice(0, n));
      expect([queue.size, queue.peek()]).toEqual([model.length, model[0]]);
    }
    expect([...queue]).toEqual(model);
  }));

it('Heap', () =>
  holdsFor(operations, 100, (steps) => {
    const [heap, model] = [new Heap<any>((a, b) => a.n < b.n), [] as { n: number }[]];
    for (const { adds, n } of steps) {
      if (adds || model.length === 0) heap.add(model[model.push({ n }) - 1]);
      else heap.remove(model.splice(n % model.length, 1)[0]);
      expect(heap.peek()?.n ?? Infinity).toBe(Math.min(...model.map((item) => item.n)));
    }
  }));

it('LinkedList', () =>
  holdsFor(operations, 100, (steps) => {
    const [list, model] = [new LinkedList<any>(), [] as { n: number }[]];
    for (const { adds, n } of steps) {
      if (adds || model.length === 0) list.add(model[model.push({ n }) - 1]);
      else list.remove(model.splice(n % model.length, 1)[0]);
      expect([list.size, [...list].map((item) => item.n)]).toEqual([model.length, model.map((item) => item.n)]);
    }
  }));
