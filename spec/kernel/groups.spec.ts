import * as rx from 'rxjs';
import { buffered, chunkedByTimeOrSize, concurrentMap, concurrentMapOrdered, flow } from 'rxjs-sluice';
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
