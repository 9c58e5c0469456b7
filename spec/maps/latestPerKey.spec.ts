import * as rx from 'rxjs';
import { flow, mapLatest, measureStages, watchStalls } from 'rxjs-sluice';
import { busyFor, deferred, record, settle, upTo } from '../support/helpers';
import { run } from '../support/virtualTime';

describe('mapLatest with a key', () => {
  it('holds its source while 10,000 keys have work', () => {
    const tasks: rx.Subject<never>[] = [];
    const project = () => tasks[tasks.push(new rx.Subject()) - 1];
    const subscription = flow(upTo(10_005))
      .pipe(mapLatest(project, { key: rx.identity }))
      .subscribe();
    expect(tasks).toHaveLength(10_000);
    tasks[4].next(undefined as never);
    expect(tasks).toHaveLength(10_000);
    tasks[5].complete();
    expect(tasks).toHaveLength(10_001);
    subscription.unsubscribe();
    expect(tasks.some(({ observed }) => observed)).toBe(false);
  });

  it("waits for a key's cancelled promise, and delays no other key", async () => {
    const hung = deferred<string>();
    const project = (value: string, index: number) => (value === 'a1' ? hung.promise : [value + index]);
    const seen = record(rx.of('a1', 'a2', 'b1', 'a3').pipe(mapLatest(project, { key: (value) => value[0] })));
    expect(seen.values).toEqual(['b12']);
    hung.resolve('stale');
    await settle();
    expect([seen.values, seen.end]).toEqual([['b12', 'a33'], 'complete']);
  });

  it('gives a key its turn beside an endless task', () =>
    run(({ flush }) => {
      const project = (value: string) => (value === 'endless' ? flow(upTo(1000)) : [value]);
      const results = rx.of('endless', 'other').pipe(mapLatest(project, { key: rx.identity }), busyFor(1), rx.take(5));
      const seen = record(results);
      flush();
      expect(seen.values).toContain('other');
    }));

  it('counts what waits, runs and was dropped, and a stall report says the same', () => {
    const stages = measureStages();
    const onReport = jest.fn();
    run(() => {
      const stopWatching = watchStalls({ after: 5, onReport });
      const project = (value: string) => (value.startsWith('c') ? [value] : deferred().promise);
      record(rx.of('a1', 'a2', 'a3', 'b1', 'c1').pipe(mapLatest(project, { key: (value) => value[0] })));
      rx.timer(50).subscribe(stopWatching);
    });
    expect(stages.read()).toMatchObject([{ waiting: 1, running: 2, dropped: 2, emitted: 1 }]);
    stages.stop();
    expect(onReport.mock.calls[0][0].message).toContain('2 of 10,000 tasks running, 1 value waiting');
  });

  it('starts a window while a result waits, and completes only after that result', () => {
    const windows = rx.range(3).pipe(rx.windowCount(1));
    const seen = record(windows.pipe(mapLatest((window) => window, { key: rx.identity })), { hold: true });
    expect([seen.values, seen.end]).toEqual([[0], undefined]);
    seen.releaseToTheEnd();
    expect([seen.values, seen.end]).toEqual([[0, 1, 2], 'complete']);
  });

  it('emits nothing that the teardown of one task stirs up in another, and runs no value after a failure', () => {
    const [values, other] = [new rx.Subject<string>(), new rx.Subject<string>()];
    const project = jest.fn((value: string) =>
      value === 'a' ? rx.NEVER.pipe(rx.finalize(() => other.next('late'))) : other,
    );
    const key = (value: string) => (value === 'c' && values.error('down'), value);
    const seen = record(values.pipe(mapLatest(project, { key })));
    ['a', 'b', 'c'].forEach((value) => values.next(value));
    expect([seen.values, seen.end, project.mock.calls.length]).toEqual([[], { error: 'down' }, 2]);
  });
});
