import * as rx from 'rxjs';
import {
  batchCalls,
  chunkedByTimeOrSize,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  mergeSorted,
  zipped,
} from 'rxjs-sluice';
import { later, record, sleep, stuck, thenFails, upTo } from '../support/helpers';
import { adviceOf, chainOf, reportsOn, reportsOnAsync, rows, timesOf } from '../support/stalls';

const chainsOf = (build: () => rx.Observable<unknown>) => reportsOn(() => record(build())).map(chainOf);
const andNoMore = (...values: number[]) => rx.concat(values, rx.NEVER);

describe('the report on a map', () => {
  it('leaves out the results that a failure has dropped', () => {
    const tasks = [rx.NEVER, rx.concat(rx.of(1), rx.timer(5).pipe(rx.switchMap(() => thenFails()))), rx.of(2, 3)];
    expect(chainsOf(() => rx.of(0, 1, 2).pipe(concurrentMapOrdered((index) => tasks[index])))).toEqual([
      ['concurrentMapOrdered: 1 of 16 tasks running, 1 result waiting'],
    ]);
  });

  it('does not call it finishing once its last task has ended', () => {
    const found = reportsOn(() => {
      const finishOn = rx.timer(5);
      record(andNoMore(0).pipe(concurrentMap(() => rx.of(1, 2), { finishOn })), { hold: true });
    });
    expect(found.map((report) => chainOf(report)[0])).toEqual([
      'concurrentMap: held, 0 of 16 tasks running, 1 result waiting',
    ]);
  });

  it('copes with a value that waits for its key between two that have started', () => {
    const byKey = concurrentMapOrdered<string, typeof rx.NEVER>(() => rx.NEVER, { key: String });
    expect(chainsOf(() => rx.of('a', 'a', 'b').pipe(byKey))).toEqual([
      ['concurrentMapOrdered: 2 of 16 tasks running, 1 value waiting'],
    ]);
  });

  it('blames no key for a value that only readAhead keeps waiting', () => {
    const options = { key: Number, concurrency: 2, readAhead: 0 };
    const firstHangs = concurrentMapOrdered((value: number) => (value ? rx.of(value) : rx.NEVER), options);
    expect(reportsOn(() => record(rx.range(0, 3).pipe(firstHangs))).map(adviceOf)).toEqual([['taskDoesNotEnd']]);
  });

  it.each([false, true])('is not made for a source error behind a long task (awaitCancelled: %p)', (awaitCancelled) => {
    expect(
      chainsOf(() =>
        thenFails(1, 60_000).pipe(concurrentMap((ms) => later(ms, 0), { concurrency: 1, awaitCancelled })),
      ),
    ).toEqual([]);
  });

  it.each<[string, unknown[], number]>([
    ['it is finite', [0, 1], 4],
    ['no task has ended', [0], Infinity],
    ['the values are windows', [new rx.Subject(), new rx.Subject()], Infinity],
  ])('does not blame the concurrency for a pile of results if %s', (_, values, concurrency) => {
    const project = (_value: unknown, index: number) =>
      index < values.length - 1 ? rx.of(0, 1) : andNoMore(...upTo(20));
    const program = () => record(rx.from(values).pipe(concurrentMap(project, concurrency)), { hold: true });
    expect(reportsOn(program, { backlog: 10, after: Infinity }).map(adviceOf)).toEqual([['resultsPileUp']]);
  });
});

describe('the report on a join', () => {
  it('counts the values that wait, and names the inputs that have none', () => {
    expect(chainsOf(() => zipped([andNoMore(1, 2, 3), andNoMore(1), rx.of(1, 2), andNoMore(1)]))).toEqual([
      ['zipped: 3 values waiting, nothing from sources[1], nothing from sources[3]'],
    ]);
  });

  it('does not name an input that has completed', () => {
    expect(chainsOf(() => mergeSorted([rx.EMPTY, flow([1, 2]), rx.NEVER], (a, b) => a - b))).toEqual([
      ['flow: held', 'mergeSorted: 1 value waiting, nothing from sources[2]'],
    ]);
  });
});

describe('the report on batchCalls', () => {
  const stuckLoader = () =>
    batchCalls((keys: string[]) => sleep(99_000).then(() => keys), {
      concurrency: 1,
      maxSize: 2,
      maxWait: 99_000,
      keyOf: String,
    });

  it('does not count a batch that is still filling', async () => {
    const found = await reportsOnAsync(() => {
      const load = stuckLoader();
      [...'abcde'].forEach((key) => void load(key));
    });
    expect(found.map(chainOf)).toEqual([['batchCalls: 1 of 1 loading, 1 more waiting']]);
  });

  it('is made anew for a batch that waits after the last one was given up', async () => {
    const program = () => {
      const load = stuckLoader();
      const controller = new AbortController();
      [...'ab'].forEach((key) => void load(key));
      [...'cd'].forEach((key) => void load(key, { signal: controller.signal }).catch(() => {}));
      setTimeout(() => controller.abort(), 6000);
      setTimeout(() => [...'ef'].forEach((key) => void load(key)), 7000);
    };
    expect(timesOf(await reportsOnAsync(program))).toEqual([5000, 12_000]);
  });

  it('is not put off by more calls for a key that waits', async () => {
    const program = () => {
      const load = stuckLoader();
      [...'abcd'].forEach((key) => void load(key));
      setTimeout(() => void load('c'), 500);
    };
    expect(timesOf(await reportsOnAsync(program, { after: 1000 }))).toEqual([1000]);
  });
});

it('a report names a chunker with keys that the tasks wait for, and counts the values of all its keys', () => {
  const found = reportsOn(() => {
    const requests = new rx.Subject<number>();
    record(requests.pipe(chunkedByTimeOrSize({ maxSize: 9, key: (value) => value % 2 })));
    record(rows().pipe(concurrentMap((value) => (requests.next(value), rx.NEVER), 3)));
  });
  expect(found.map((report) => chainOf(report).at(-1))).toEqual(['chunkedByTimeOrSize: 3 values in an open chunk']);
});

it('a report names a shared source that a stage still holds after its input has failed', () => {
  const found = reportsOn(() => {
    const [shared, failing] = [new rx.Subject<number>(), new rx.Subject<never>()];
    record(rx.merge(shared, failing).pipe(stuck()));
    rows().subscribe(shared);
    failing.error('why');
  });
  expect(found.map(chainOf)).toEqual([['flow: held', 'concurrentMap: 1 of 1 task running, 1 value waiting']]);
});
