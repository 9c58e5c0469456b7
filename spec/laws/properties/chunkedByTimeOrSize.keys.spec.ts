import fc from 'fast-check';
import * as rx from 'rxjs';
import { chunkedByTimeOrSize } from 'rxjs-sluice';
import { upTo } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';
import { after, busyInTurn, wait } from './virtual';

const cases = fc.record({
  values: listOf(fc.record({ gap: wait, key: fc.nat(3), weight: fc.nat(3) }), 30),
  maxSize: fc.integer({ min: 1, max: 5 }),
  maxWeight: fc.constantFrom(2, 5, Infinity),
  maxPending: fc.integer({ min: 1, max: 12 }),
  maxWait: fc.constantFrom(1, 5, 15, Infinity),
  timerStart: fc.constantFrom('firstItem' as const, 'lastItem' as const),
  consumer: listOf(wait, 4),
});

/** Values come at even times and deadlines at odd ones, so that the two never tie. */
function model({ values, maxSize, maxWeight, maxPending, maxWait, timerStart }) {
  const emitted: [number, number[]][] = [];
  let open: { key: number; indexes: number[]; weight: number; dueAt: number; setBy: number }[] = [];
  let now = 0;
  const cut = (chunk, at = now) => (emitted.push([at, chunk.indexes]), (open = open.filter((each) => each !== chunk)));
  values.forEach(({ gap, key, weight }, index) => {
    now += 2 * gap;
    const due = open.filter(({ dueAt }) => dueAt < now).sort((a, b) => a.setBy - b.setBy);
    due.forEach((chunk) => cut(chunk, chunk.dueAt));
    open.filter((chunk) => chunk.key === key && chunk.weight + weight > maxWeight).forEach((chunk) => cut(chunk));
    if (!open.some((chunk) => chunk.key === key)) open.push({ key, indexes: [], weight: 0, dueAt: 0, setBy: 0 });
    const chunk = open.find((each) => each.key === key)!;
    chunk.weight += weight;
    if (chunk.indexes.push(index) === 1 || timerStart === 'lastItem')
      Object.assign(chunk, { dueAt: now + maxWait, setBy: index });
    if (chunk.indexes.length >= maxSize || chunk.weight >= maxWeight) cut(chunk);
    if (open.flatMap(({ indexes }) => indexes).length >= maxPending) cut(open[0]);
  });
  open.forEach((chunk) => cut(chunk));
  return emitted;
}

function observe({ values, consumer, ...options }: any) {
  const emitted: [number, number[]][] = [];
  run(() => {
    rx.from(upTo(values.length))
      .pipe(
        rx.concatMap((index) => after(2 * values[index].gap, index)),
        chunkedByTimeOrSize<number>({ ...options, key: (n) => values[n].key, weigh: (n) => values[n].weight }),
        busyInTurn(consumer),
      )
      .subscribe((chunk) => emitted.push([rx.asyncScheduler.now(), chunk]));
  });
  return emitted;
}

it('chunks per key are those of a simple model, at the same times', () =>
  holdsFor(cases, 1000, (given) => expect(observe({ ...given, consumer: [] })).toEqual(model(given))));

it("behind a slow consumer each has one key and keeps its limits, and each key's values keep their order", () =>
  holdsFor(cases, 500, (given) => {
    const chunks = observe(given).map(([, chunk]) => chunk);
    const byKey = (indexes: number[]) => indexes.toSorted((a, b) => given.values[a].key - given.values[b].key);
    expect(byKey(chunks.flat())).toEqual(byKey(upTo(given.values.length)));
    for (const chunk of chunks.map((indexes) => indexes.map((index) => given.values[index]))) {
      expect(new Set(chunk.map(({ key }) => key)).size).toBe(1);
      expect(chunk.length).toBeLessThanOrEqual(Math.min(given.maxSize, given.maxPending));
      expect(chunk.length === 1 || chunk.reduce((sum, { weight }) => sum + weight, 0) <= given.maxWeight).toBe(true);
    }
  }));
