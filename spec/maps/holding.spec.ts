import * as rx from 'rxjs';
import { concurrentMap, concurrentMapOrdered, flow, holdSource } from 'rxjs-sluice';
import { counter, record, upTo } from '../support/helpers';

describe.each([concurrentMap, concurrentMapOrdered])('%p', (operator) => {
  it.each([
    [0, [1, 2, 2]],
    [1, [2, 3, 3]],
  ])('with prefetch %i, gives a flow its turn though a Subject keeps the queue full', (prefetch, expected) => {
    const rows = counter();
    const [pushed, done] = [new rx.Subject<number>(), new rx.Subject<void>()];
    record(rx.merge(pushed, rows.source).pipe(operator(() => done.pipe(rx.take(1)), { concurrency: 1, prefetch })));
    upTo(5).forEach((value) => pushed.next(value));
    const pulled = [rows.pulled];
    while (pulled.length < 3) {
      done.next();
      pulled.push(rows.pulled);
    }
    expect(pulled).toEqual(expected);
  });

  it("gives a task's flow its turn once its results are out, though a Subject keeps the queue full", () => {
    const rows = counter();
    const pushed = new rx.Subject<number>();
    const seen = record(rx.of(0).pipe(operator(() => rx.merge(pushed, rows.source))), { hold: true });
    upTo(20).forEach(() => pushed.next(-1));
    upTo(7).forEach(seen.release);
    expect([seen.values, rows.pulled]).toEqual([upTo(8), 9]);
    seen.release();
    expect([seen.values, rows.pulled]).toEqual([upTo(9), 10]);
  });

  it("does not hold a task's flow while fewer than eight results wait", () => {
    const seen = record(rx.of(0).pipe(operator(() => rx.merge(flow(upTo(5)), rx.of(5)))), { hold: true });
    seen.releaseToTheEnd();
    expect(seen.values).toEqual(upTo(6));
  });

  it('with prefetch 0, takes no store that it cannot start', () => {
    const stores = counter();
    const source = stores.source.pipe(rx.map((value) => new rx.BehaviorSubject(value)));
    record(source.pipe(operator((store) => store, { concurrency: 2, prefetch: 0 })));
    expect(stores.pulled).toBe(2);
  });

  it('does not hold the source for having more than 16 groups, even while the consumer is busy', () => {
    const rows = counter(40);
    const firstOnly = (group: rx.Observable<number>) => group.pipe(rx.filter((value) => value === 0));
    const groups = rows.source.pipe(rx.groupBy((value) => value));
    const seen = record(groups.pipe(operator(firstOnly)), { hold: true });
    expect([seen.values, rows.pulled]).toEqual([[0], 40]);
  });

  it('with a key, subscribes to a window at once though the consumer is busy', () => {
    const source = new rx.Subject<number>();
    const options = { concurrency: 2, key: (window: unknown) => window };
    const windows = source.pipe(rx.windowCount(2));
    const seen = record(windows.pipe(operator((window) => window, options)), { hold: true });
    upTo(8).forEach((value) => source.next(value));
    seen.releaseToTheEnd();
    expect(seen.values).toEqual(upTo(8));
  });

  it('subscribes to a waiting window as soon as it has a slot, though the consumer is busy', () => {
    const [first, second] = [new rx.Subject<string>(), new rx.Subject<string>()];
    const seen = record(rx.of(first, second).pipe(operator((window) => window, 1)), { hold: true });
    first.next('a');
    first.next('b');
    first.complete();
    second.next('c');
    seen.releaseToTheEnd();
    expect(seen.values).toEqual(['a', 'b', 'c']);
  });
});

describe('concurrentMapOrdered', () => {
  it('with prefetch 0, does not read ahead for a pushed value while the consumer is busy', () => {
    const source = new rx.Subject<number>();
    const tasks: rx.Subject<string>[] = [];
    const project = (value: number) => (tasks[value] = new rx.Subject());
    const seen = record(source.pipe(concurrentMapOrdered(project, { concurrency: 2, prefetch: 0 })), { hold: true });
    source.next(0);
    source.next(1);
    tasks[1].complete();
    tasks[0].next('a');
    source.next(2);
    expect(tasks).toHaveLength(2);
    seen.release();
    expect(tasks).toHaveLength(3);
  });

  it('lets a shared source go on to the next task once the results of the task that held it are out', () => {
    const shared = new rx.Subject<number>();
    const tasks = [shared.pipe(rx.take(9)), shared.pipe(rx.skip(9)), rx.of(12)];
    const seen = record(rx.from(tasks.keys()).pipe(concurrentMapOrdered((index) => tasks[index])), {
      onValue: (value) => value === 0 && (release = holdSource()),
    });
    let release!: () => void;
    flow(upTo(12)).subscribe((value) => shared.next(value));
    expect(seen.values).toEqual([0]);
    release();
    expect([seen.values, seen.end]).toEqual([upTo(12), undefined]);
    shared.complete();
    expect([seen.values, seen.end]).toEqual([upTo(13), 'complete']);
  });
});

describe('concurrentMap with expand, while a Subject keeps the queue full', () => {
  it.each([
    ['once the value from expand has started', 1, [2, 3]],
    ['if fewer than prefetch values from expand wait', 2, [3, 4]],
  ])('gives a flow its turn %s', (_, prefetch, expected) => {
    const rows = counter();
    const pushed = new rx.Subject<number>();
    const tasks: rx.Subject<number>[] = [];
    const project = (_value: number, index: number) => (tasks[index] = new rx.Subject());
    const options = { concurrency: 1, prefetch, expand: (result: number) => [result] };
    record(rx.merge(pushed, rows.source).pipe(concurrentMap(project, options)));
    tasks[0].next(-1);
    upTo(5).forEach((value) => pushed.next(value));
    expect(upTo(2).map((index) => (tasks[index].complete(), rows.pulled))).toEqual(expected);
  });
});
