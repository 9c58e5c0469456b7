import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { concurrentMap, concurrentMapOrdered, flow } from 'rxjs-sluice';
import { busyFor, later, record, settle, thrower, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

describe.each([concurrentMap, concurrentMapOrdered])('%p', (operator) => {
  beforeEach(() => jest.useFakeTimers());

  it("starts a small tenant at once, behind a hundred of another's jobs", () => {
    const jobs = [...Array(100).fill('A'), ...Array(4).fill('B')];
    const project = jest.fn((tenant: string) => later(100, tenant));
    record(flow(jobs).pipe(operator(project, { concurrency: 6, key: String, concurrencyPerKey: 2 })));
    expect(project.mock.calls.map(([tenant]) => tenant)).toEqual(['A', 'A', 'B', 'B']);
  });

  it('finishes at 300 ms when it is stopped at 250, and hands the rest back', () => {
    const onUndelivered = jest.fn();
    const options = { concurrency: 4, finishOn: rx.timer(250), onUndelivered };
    const seen = record(rx.range(0, 1000).pipe(operator((job) => later(100, job), options)));
    jest.advanceTimersByTime(300);
    expect([seen.values, seen.end, onUndelivered.mock.calls.flat()]).toEqual([
      upTo(12),
      'complete',
      upTo(1000).slice(12),
    ]);
  });

  it('starts nothing in a slot that an earlier listener of finishOn frees', () => {
    const [controller, first, onUndelivered] = [new AbortController(), new rx.Subject<never>(), jest.fn()];
    controller.signal.addEventListener('abort', () => first.complete());
    const project = jest.fn(() => first);
    const seen = record(
      rx.of(1, 2).pipe(operator(project, { concurrency: 1, finishOn: controller.signal, onUndelivered })),
    );
    controller.abort();
    expect([project.mock.calls.length, onUndelivered.mock.calls, seen.end]).toEqual([1, [[2]], 'complete']);
  });

  it('lets a shared source go on while it finishes', () => {
    const [stop, shared] = [new rx.Subject<void>(), rx.connectable(flow(upTo(9)))];
    const other = record(shared);
    record(shared.pipe(operator(() => rx.NEVER, { concurrency: 1, finishOn: stop })));
    shared.connect();
    stop.next();
    expect(other.values).toEqual(upTo(9));
  });

  it('tells of each start and end, counts successes, and is silent after an unsubscription', () => {
    const told: string[] = [];
    const onProgress = ({ waiting, running, done }: sluice.Progress) => told.push(`${waiting}${running}${done}`);
    const task = (n: number) => later(n, n).pipe(rx.map(() => (n === 3 ? thrower('why')() : n)));
    record(rx.of(1, 2, 3).pipe(operator(task, { concurrency: 2, onProgress })));
    jest.runAllTimers();
    expect(told.splice(0)).toEqual(['010', '020', '111', '021', '012', '002']);
    record(rx.of(1).pipe(operator(task, { onProgress }))).unsubscribe();
    expect(told).toEqual(['010']);
  });

  it('carries on if onProgress throws', async () => {
    jest.useRealTimers();
    const seen = record(rx.of(1).pipe(operator((n) => [n], { onProgress: thrower('why') })));
    expect([seen.values, await takeUnhandled()]).toEqual([[1], ['why', 'why']]);
  });
});

describe('expand', () => {
  it('runs a chain of 100,000 synchronous steps', () => {
    const seen = record(rx.of(1).pipe(concurrentMap((n) => [n], { expand: (n) => (n < 100_000 ? [n + 1] : []) })));
    expect([seen.values.length, seen.end]).toEqual([100_000, 'complete']);
  });

  it('crawls 1,365 pages, and stays a few ahead of a slow consumer', () => {
    jest.useFakeTimers();
    let [fetched, mostAhead] = [0, 0];
    const crawl = concurrentMap((page: number) => (fetched++, later(1, page)), {
      concurrency: 4,
      key: (page) => page % 3,
      concurrencyPerKey: 2,
      expand: (page) => (page < 341 ? [1, 2, 3, 4].map((link) => 4 * page + link) : []),
    });
    const seen = record(rx.of(0).pipe(crawl, busyFor(5)), {
      onValue: () => (mostAhead = Math.max(mostAhead, fetched - seen.values.length)),
    });
    jest.runAllTimers();
    expect([new Set(seen.values).size, seen.values.length, seen.end]).toEqual([1365, 1365, 'complete']);
    expect(mostAhead).toBeLessThanOrEqual(4);
  });

  it.each<unknown>([undefined, 'text', Promise.resolve([])])('says what to return in place of %p', (wrong: any) => {
    const { end } = record(rx.of(1).pipe(concurrentMap((n) => [n], { expand: () => wrong })));
    expect((end as any).error.message).toMatch(/^concurrentMap: what expand returns must be an array.*Return \[\]/);
  });

  it('fails if key throws on one of its values, though the source has completed', async () => {
    const onUndelivered = jest.fn();
    const key = (n: number) => (n === 2 ? thrower('why')() : n);
    const seen = record(rx.of(1).pipe(concurrentMap(async (n) => n, { key, expand: () => [2, 3], onUndelivered })));
    await settle();
    expect([seen.values, seen.end, onUndelivered.mock.calls]).toEqual([[1], { error: 'why' }, [[2], [3]]]);
  });
});
