import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { concurrentMap, concurrentMapOrdered, flow } from 'rxjs-sluice';
import { record, upTo } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';
import { after, busyInTurn, wait } from './virtual';

const cases = fc.record({
  // A value with a parent follows from that value's result. The others come from the source.
  values: listOf(fc.record({ key: fc.nat(2), ms: wait, parent: fc.option(fc.nat()) }), 25),
  isHoldable: fc.boolean(),
  isOrdered: fc.boolean(),
  concurrency: fc.integer({ min: 1, max: 5 }),
  concurrencyPerKey: fc.integer({ min: 1, max: 3 }),
  prefetch: fc.constantFrom(undefined, 0, 1, 3),
  stopAt: fc.option(fc.nat(20)),
  consumer: fc.oneof(fc.constant<number[]>([]), listOf(wait, 4)),
});

it('with every option together, each value is started once or handed back once, within the limits and in order', () =>
  holdsFor(cases, 1500, ({ values, isHoldable, isOrdered, stopAt, consumer, ...limits }) => {
    const all = upTo(values.length);
    const parentOf = (n: number) => (isOrdered || n === 0 || values[n].parent === null ? -1 : values[n].parent % n);
    const childrenOf = (parent: number) => all.filter((n) => parentOf(n) === parent);
    const [waiting, running, started, handedBack, breaches]: any[][] = [[], [], [], [], []];
    const without = (list: number[], n: number) =>
      list.includes(n) ? list.splice(list.indexOf(n), 1) : breaches.push(`${n} twice`);
    const hasKeySlot = (n: number) =>
      running.filter((other) => values[other].key === values[n].key).length < limits.concurrencyPerKey;
    let isStopped = false;
    let seen;

    const project = (n: number) => {
      if (isStopped || running.length >= limits.concurrency || n !== waiting.find(hasKeySlot))
        breaches.push(`${n} started`);
      without(waiting, n);
      [running, started].forEach((list) => list.push(n));
      return after(values[n].ms, n).pipe(rx.tap({ complete: () => without(running, n) }));
    };
    const onProgress = (progress: sluice.Progress) => {
      if (progress.done + progress.running !== started.length || progress.running !== running.length) {
        breaches.push(progress);
      }
      if (!isStopped && progress.waiting !== waiting.length) breaches.push(progress);
    };
    const onUndelivered = (n: number) => (without(waiting, n), handedBack.push(n));
    const expand = (n: number) => (waiting.push(...childrenOf(n)), childrenOf(n));

    run(() => {
      const finishOn = stopAt === null ? undefined : rx.timer(stopAt).pipe(rx.tap(() => (isStopped = true)));
      const options = { ...limits, key: (n: number) => values[n].key, finishOn, onProgress, onUndelivered };
      seen = record(
        (isHoldable ? flow(childrenOf(-1)) : rx.from(childrenOf(-1))).pipe(
          rx.tap((n) => waiting.push(n)),
          isOrdered ? concurrentMapOrdered(project, options) : concurrentMap(project, { ...options, expand }),
          busyInTurn(consumer),
        ),
      );
    });

    const sorted = (list: number[]) => list.toSorted((a, b) => a - b);
    expect([breaches, waiting, running, seen.end]).toEqual([[], [], [], 'complete']);
    expect(isOrdered ? seen.values : sorted(seen.values)).toEqual(sorted(started));
    if (!isStopped) expect([sorted(started), handedBack]).toEqual([all, []]);
  }));
