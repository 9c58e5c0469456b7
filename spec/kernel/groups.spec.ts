import * as rx from 'rxjs';
import {
  buffered,
  chunkedByTimeOrSize,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  takeUntilCancelled,
} from 'rxjs-sluice';
import { counter, later, record, upTo } from '../support/helpers';
import { oneAtATime, outcomeOf } from '../support/outcomes';

describe('groups and windows', () => {
  const inside = {
    'a stock operator': rx.bufferCount(5),
    chunks: chunkedByTimeOrSize({ maxSize: 5 }),
    'a map': oneAtATime((value) => later(1, value)),
    'two stages': rx.pipe(buffered({ capacity: 1 }), chunkedByTimeOrSize({ maxSize: 2 })),
  };
  const byParity = rx.groupBy((value: number) => value % 2);
  const grouped = [...upTo(100).map((n) => 2 * n), ...upTo(100).map((n) => 2 * n + 1)];
  const through = (source, split, stage) =>
    outcomeOf(() =>
      source.pipe(
        split,
        concurrentMapOrdered((part: any) => part.pipe(stage), Infinity),
      ),
    );

  describe.each(Object.entries(inside))('with %s inside', (_, stage) => {
    it.each([
      ['groups', byParity],
      [
        'groups that have been piped',
        rx.pipe(
          byParity,
          rx.map((group) => group.pipe(rx.map(Number))),
        ),
      ],
    ])('%s are not held on behalf of order', (_, split) => {
      const { values, completedAt } = through(flow(upTo(200)), split, stage);
      expect([values.flat(), completedAt >= 0]).toEqual([grouped, true]);
    });

    it('nor are windows that overlap', () => {
      const { values } = through(flow(upTo(200)), rx.windowCount(200, 100), stage);
      expect(values.flat()).toEqual([...upTo(200), ...upTo(200).slice(100)]);
    });
  });

  describe.each([concurrentMap, concurrentMapOrdered])('in %p', (operator) => {
    const twentyGroups = (source, options?) =>
      outcomeOf(() =>
        source.pipe(
          rx.groupBy((n: number) => n % 20),
          operator((group: any) => group, options),
        ),
      );

    it.each([rx.from, flow])('the default concurrency does not apply to groups', (source: any) => {
      const { values, completedAt } = twentyGroups(source(upTo(60)), { failFast: true });
      expect([values.toSorted((a, b) => a - b), completedAt]).toEqual([upTo(60), 0]);
    });

    it('a stated one does, as in mergeMap', () => {
      expect(twentyGroups(rx.from(upTo(60)), 16).values).toHaveLength(48);
    });

    it('the default still applies to other Observables', () => {
      const project = jest.fn(() => rx.NEVER);
      record(
        rx.range(0, 20).pipe(
          rx.map((n) => rx.of(n)),
          operator(project),
        ),
      );
      expect(project).toHaveBeenCalledTimes(16);
    });
  });
});

it('a later task is held although its value is an Observable', () => {
  const numbers = counter();
  record(rx.of(rx.NEVER, numbers.source.pipe(rx.map(String))).pipe(concurrentMapOrdered((task) => task)));
  expect(numbers.pulled).toBe(8);
});

describe('a later task of an ordered map', () => {
  /** Both tasks read one flow, each through a Subject of its own. The first needs all of it before it can end. */
  function pulledFor(toValue: (subject: rx.Subject<number>) => rx.Observable<number>) {
    const rows = counter(50);
    const subjects = [new rx.Subject<number>(), new rx.Subject<number>()];
    record(rx.from(subjects.map(toValue)).pipe(concurrentMapOrdered((value) => value, 2)));
    rows.source.subscribe((row) => subjects.forEach((subject) => subject.next(row)));
    return rows.pulled;
  }

  it.each([
    ['a window', (subject) => subject.asObservable()],
    ['a window with one of our operators', (subject) => subject.asObservable().pipe(takeUntilCancelled(rx.NEVER))],
    ['a Subject with a key', (subject) => Object.assign(subject, { key: 'a' })],
    ['a Subject with stock operators', (subject) => subject.pipe(rx.map(Number))],
  ])('does not hold the source of %s, which an earlier task may need', (_, toValue) => {
    expect(pulledFor(toValue)).toBe(50);
  });

  it.each([
    ['a bare Subject', (subject) => subject],
    ['a Subject with one of our operators', (subject) => subject.pipe(takeUntilCancelled(rx.NEVER))],
  ])('holds the source of %s once eight results wait', (_, toValue) => {
    expect(pulledFor(toValue)).toBe(8);
  });
});

it('an ordered map reads on beyond readAhead while its oldest group is open', () => {
  const firstOfEach = concurrentMapOrdered(
    (group: rx.GroupedObservable<number, number>) => (group.key === 0 ? group : group.pipe(rx.take(1))),
    { concurrency: 2, readAhead: 0 },
  );
  const { values } = outcomeOf(() => flow(upTo(6)).pipe(rx.groupBy(Number), firstOfEach));
  expect(values).toEqual(upTo(6));
});
