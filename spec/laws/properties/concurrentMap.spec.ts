import fc from 'fast-check';
import { concatMap, defer, finalize, tap } from 'rxjs';
import { concurrentMap, concurrentMapOrdered } from 'rxjs-sluice';
import { record } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';
import { build, busyInTurn, streams, wait } from './virtual';

const cases = fc.record({
  source: streams(12, 5),
  inners: fc.array(fc.oneof(streams(2, 15), streams(12, 15)), { minLength: 12, maxLength: 12 }),
  consumer: listOf(wait, 5),
  concurrency: fc.integer({ min: 1, max: 4 }),
  readAhead: fc.nat(3),
});

function observe({ source, inners, consumer, concurrency, readAhead }, operator) {
  const innerOf = (n: number) => build(inners[n], (index) => `${n}.${index}`, `task ${n}`);
  // By task: whether it runs, and how many of its values have yet to come out.
  const tasks: { running: boolean; unsent: number }[] = [];
  const breaches: string[] = [];
  let held = false;
  let actual, reference;

  const project = (n: number) =>
    defer(() => {
      const task = (tasks[n] = { running: true, unsent: inners[n].gaps.length } as (typeof tasks)[number]);
      const isOpen = ({ running, unsent }) => running || unsent > 0;
      const open = operator === concurrentMap ? tasks.filter(isOpen) : tasks.slice(tasks.findIndex(isOpen));
      if (tasks.filter(({ running }) => running).length > concurrency) breaches.push(`too many running at ${n}`);
      if (open.length > concurrency + (held ? 0 : readAhead)) breaches.push(`too far ahead at ${n}`);
      return innerOf(n).pipe(finalize(() => (task.running = false)));
    });

  run(() => {
    // The source's own timing is left out here, because concatMap does not wait with a source error.
    const values = build({ ...source, holdable: true, fails: false }, (n) => n, undefined);
    reference = record(values.pipe(concatMap(innerOf)));
    actual = record(
      build(source, (n) => n, 'source').pipe(
        operator(project, operator === concurrentMap ? concurrency : { concurrency, readAhead }),
        tap((value: string) => {
          tasks[parseInt(value)].unsent--;
          if (held) breaches.push(`${value} came while held`);
        }),
        busyInTurn(consumer, (isHeld) => (held = isHeld)),
      ),
    );
  });

  expect([breaches, tasks.filter(({ running }) => running)]).toEqual([[], []]);
  const end = reference.end === 'complete' && source.fails ? { error: 'source' } : reference.end;
  return { actual, expected: { values: reference.values, end } };
}

it('concurrentMapOrdered emits what concatMap does, within its limits', () =>
  holdsFor(cases, 1000, (given) => {
    const { actual, expected } = observe(given, concurrentMapOrdered);
    expect({ values: actual.values, end: actual.end }).toEqual(expected);
  }));

it("concurrentMap emits the same values, each task's in order, within its limits", () =>
  holdsFor(cases, 500, (given) => {
    const { actual, expected } = observe({ ...given, readAhead: 0 }, concurrentMap);
    if (expected.end.error?.startsWith('task')) {
      expect(actual.end.error).toMatch(/^task/);
    } else {
      expect({ values: actual.values.toSorted((a, b) => parseInt(a) - parseInt(b)), end: actual.end }).toEqual(
        expected,
      );
    }
  }));
