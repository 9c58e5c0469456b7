// Programs whose result depends on timing, so that a hold changes it. Each ends in a slow map, and `unheld()` before that
// map gives stock RxJS's result back. The names are the rows of the table in docs/migrating.md.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as rx from 'rxjs';
import { concurrentMap, unheld } from 'rxjs-sluice';
import { record, upTo } from '../../support/helpers';
import { type Kit, slowly, stock, swapped } from './twins';

beforeEach(() => jest.useFakeTimers());

/** `events` emits 20 values in one instant and completes. `after` runs an action when that is over. */
type Program = (kit: Kit, events: rx.Subject<number>, after: (action: () => void) => void) => rx.Observable<any>;

const same = (value: number) => rx.of(value);
const parse = (value: number) => {
  if (value === 5) throw new Error('bad');
  return value;
};
const failingFast = (kit: Kit) => (kit === stock ? rx.mergeMap(same) : concurrentMap(same, { failFast: true }));
const threeOf = (kit: Kit) => () => kit.from([1, 2, 3]);

/** For each row: its programs, with the number of values that arrive behind a hold, and in stock RxJS. */
const rows: Record<string, [program: Program, held: number, inStock: number][]> = {
  '`retry`, or `catchError` that subscribes again': [
    [(kit, events) => events.pipe(rx.map(parse), kit.mergeMap(same), rx.retry()), 5, 19],
    [(kit, events) => events.pipe(rx.map(parse), failingFast(kit), rx.retry()), 16, 19],
    [
      (kit, events) =>
        events.pipe(
          kit.mergeMap((value) => same(parse(value))),
          rx.catchError((_, caught) => caught),
        ),
      16,
      19,
    ],
  ],
  '`repeat`': [[(kit, events) => events.pipe(rx.take(5), kit.bufferCount(2), rx.mergeAll(), rx.repeat(4)), 5, 20]],
  '`concat`': [[(kit, events) => rx.concat(events.pipe(rx.take(3), kit.mergeMap(same)), events), 3, 20]],
  '`takeUntil`': [
    [(kit, events) => rx.merge(events, rx.NEVER).pipe(kit.mergeMap(same), rx.takeUntil(events.pipe(rx.last()))), 2, 20],
    [
      (kit, events) => {
        const [presses, releases] = [0, 9].map((step) => events.pipe(rx.filter((value) => value % 10 === step)));
        const moves = events.pipe(rx.filter((value) => value % 10 !== 0));
        // eslint-disable-next-line rxjs-x/no-unsafe-takeuntil -- a map behind takeUntil is what is tested
        return presses.pipe(rx.exhaustMap(() => moves.pipe(rx.takeUntil(releases), kit.mergeMap(same))));
      },
      8,
      16,
    ],
  ],
  '`switchMap`, `exhaustMap`': [
    [(kit, events) => events.pipe(rx.take(3), rx.switchMap(threeOf(kit))), 6, 9],
    [(kit, events) => events.pipe(rx.take(3), rx.exhaustMap(threeOf(kit))), 3, 9],
  ],
  '`mapLatest`': [
    [(kit, events) => events.pipe(kit.switchMap((value) => [value, value])), 6, 40],
    [(kit, events) => events.pipe(kit.switchMap(() => new rx.BehaviorSubject(0).pipe(rx.take(1)))), 4, 20],
  ],
  '`concatMap` over windows': [
    [
      (kit, events) =>
        events.pipe(
          rx.windowCount(5),
          rx.concatMap((window) => window.pipe(rx.toArray(), rx.concatMap(kit.from))),
        ),
      5,
      20,
    ],
    [
      (kit, events) =>
        events.pipe(
          rx.windowCount(5),
          rx.concatMap((window) => rx.defer(() => window).pipe(kit.mergeMap(same))),
        ),
      5,
      20,
    ],
  ],
  "A Subject's `complete()`": [
    [
      (kit, _, after) => {
        const subject = new rx.Subject<number>();
        after(() => {
          kit.from(upTo(10)).subscribe((value) => subject.next(value));
          subject.complete();
        });
        return subject;
      },
      2,
      10,
    ],
  ],
};

function countOf(program: Program, kit: Kit, remedy: rx.MonoTypeOperatorFunction<number> = rx.identity) {
  const [events, actions] = [new rx.Subject<number>(), [] as (() => void)[]];
  const seen = record(program(kit, events, (action) => actions.push(action)).pipe(remedy, slowly(kit, 10)));
  rx.range(0, 20).subscribe(events);
  actions.forEach((action) => action());
  jest.runAllTimers();
  expect(seen.end).toBe('complete');
  return seen.values.length;
}

describe.each(Object.entries(rows))('%s', (_, programs) => {
  it.each(programs)('loses values behind a hold, and none with unheld (program %#)', (program, held, inStock) => {
    const counts = [countOf(program, stock), countOf(program, swapped), countOf(program, swapped, unheld())];
    expect(counts).toEqual([inStock, held, inStock]);
  });
});

it('is what the manual lists', () => {
  const manual = readFileSync(join(__dirname, '../../../docs/migrating.md'), 'utf8');
  const section = manual.split('## A hold makes things late')[1].split('\n## ')[0];
  const listed = [...section.matchAll(/^\| (.*?) +\|/gm)].map(([, name]) => name).slice(2);
  expect(listed).toEqual(Object.keys(rows));
});
