import * as rx from 'rxjs';
import { concurrentMap, concurrentMapOrdered, holdSource, mapLatest, type Progress } from 'rxjs-sluice';
import { record, thenFails, thrower, upTo } from '../support/helpers';

describe('a task that pushes a value back into its map', () => {
  it.each([undefined, Number])('starts it at once, to a depth of 100 tasks (key: %p)', (key) => {
    const source = new rx.Subject<number>();
    let [depth, deepest] = [0, 0];
    const pushNext = (value: number) => {
      deepest = Math.max(deepest, ++depth);
      if (value < 149) source.next(value + 1);
      depth--;
      return rx.of(value);
    };
    const seen = record(source.pipe(concurrentMap(pushNext, { concurrency: Infinity, key })));
    source.next(0);
    expect([deepest, seen.values.length]).toEqual([100, 150]);
  });

  it('does not start an older value inside itself', () => {
    const [source, first] = [new rx.Subject<string>(), new rx.Subject<never>()];
    const log: string[] = [];
    const project = (value: string) => {
      log.push(`enter ${value}`);
      if (value === 'b') {
        first.complete();
        source.next('c');
      }
      log.push(`leave ${value}`);
      return value === 'a1' ? first : rx.NEVER;
    };
    record(source.pipe(concurrentMap(project, { key: (value) => value[0] })));
    ['a1', 'a2', 'b'].forEach((value) => source.next(value));
    expect(log).toEqual(['a1', 'b', 'a2', 'c'].flatMap((value) => [`enter ${value}`, `leave ${value}`]));
  });
});

describe('a failed task whose teardown stirs up another task', () => {
  it('gets no result from it in before the error', () => {
    const [other, failing] = [new rx.Subject<string>(), new rx.Subject<string>()];
    const tasks = [other, failing.pipe(rx.finalize(() => other.next('late')))];
    const seen = record(rx.of(0, 1).pipe(concurrentMap((index) => tasks[index])));
    failing.error('why');
    expect([seen.values, seen.end]).toEqual([[], { error: 'why' }]);
  });

  it('does not make it decline its value', () => {
    const stop = new AbortController();
    const failing = new rx.Subject<never>();
    const tasks = [
      rx.fromEvent(stop.signal, 'abort').pipe(rx.tap(() => stop.signal.throwIfAborted())),
      failing.pipe(rx.finalize(() => stop.abort())),
    ];
    const options = { finishOn: stop.signal, onUndelivered: jest.fn() };
    const seen = record(rx.of(0, 1).pipe(concurrentMap((index) => tasks[index], options)));
    failing.error('why');
    expect([options.onUndelivered.mock.calls, seen.end]).toEqual([[], { error: 'why' }]);
  });
});

describe('a hook that pushes a value back into the map', () => {
  it('does not let it overtake a value that waits', () => {
    const [source, first] = [new rx.Subject<string>(), new rx.Subject<string>()];
    const started: string[] = [];
    const project = (value: string) => (started.push(value), value === 'a' ? first : rx.EMPTY);
    const onProgress = ({ done }: Progress) => done === 1 && started.length === 1 && source.next('c');
    record(source.pipe(concurrentMap(project, { concurrency: 1, onProgress })));
    source.next('a');
    source.next('b');
    first.complete();
    expect(started).toEqual(['a', 'b', 'c']);
  });
});

describe("the teardown of a map's source", () => {
  it('runs before the map completes', () => {
    const log: string[] = [];
    const source = new rx.Subject<never>();
    source
      .pipe(
        rx.finalize(() => log.push('teardown')),
        concurrentMap(() => rx.EMPTY),
      )
      .subscribe({ complete: () => log.push('complete') });
    source.complete();
    expect(log).toEqual(['teardown', 'complete']);
  });
});

describe('onProgress', () => {
  it('does not count the tasks that a failure cancels as done', () => {
    const failing = new rx.Subject<never>();
    const tasks = [rx.NEVER, failing, rx.NEVER];
    let last: Progress | undefined;
    const onProgress = (progress: Progress) => (last = progress);
    record(rx.of(0, 1, 2).pipe(concurrentMapOrdered((index) => tasks[index], { onProgress })));
    failing.error('why');
    expect(last).toEqual({ waiting: 0, running: 1, done: 0 });
  });
});

describe('expand', () => {
  it('cannot make a new result overtake those that wait', () => {
    const results = new rx.Subject<number>();
    const expand = (result: number) => (result === 1 && results.next(3), []);
    let release!: () => void;
    const seen = record(rx.of(0).pipe(concurrentMap(() => results, { expand })), {
      onValue: (value) => value === 0 && (release = holdSource()),
    });
    upTo(3).forEach((value) => results.next(value));
    release();
    expect(seen.values).toEqual(upTo(4));
  });

  it('hands nothing back for a result on which it throws', () => {
    const options = { expand: thrower('why'), onUndelivered: jest.fn() };
    const seen = record(rx.of(0).pipe(concurrentMap((value) => rx.of(value), options)));
    expect([seen.values, seen.end, options.onUndelivered.mock.calls]).toEqual([[0], { error: 'why' }, []]);
  });
});

describe('mapLatest', () => {
  it("delivers the source's error without waiting for the promise of the task that it cancels", () => {
    const seen = record(thenFails(0).pipe(mapLatest(() => new Promise(() => {}))));
    expect(seen.end).toEqual({ error: 'why' });
  });
});
