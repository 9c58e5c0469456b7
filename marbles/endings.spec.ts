// A teardown is the user's code, and may ask for another ending. The first error stands, and the ending comes last.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { thrower } from '../spec/support/helpers';
import { run } from './support/marble';

describe.each([sluice.concurrentMap, sluice.concurrentMapOrdered])('%p', (operator) => {
  describe.each(['finalize', 'onUndelivered', 'onProgress', 'an abort listener'])('when %s aborts finishOn', (site) => {
    it("delivers the task's error", () => {
      run(({ cold, expectObservable, expectSubscriptions }) => {
        const stop = new AbortController();
        const abortIn = (name: string) => () => void (name === site && stop.abort());
        const source = cold('-abc-----|');
        const tasks = { a: cold('----#'), b: cold('-') };
        const task = (value: string, _, { signal }) => ((signal.onabort = abortIn('an abort listener')), tasks[value]);
        const results = source.pipe(
          rx.finalize(abortIn('finalize')),
          operator(task, {
            concurrency: 2,
            finishOn: stop.signal,
            onUndelivered: abortIn('onUndelivered'),
            onProgress: () => rx.asyncScheduler.now() > 2 && abortIn('onProgress')(),
          }),
        );
        expectObservable(results).toBe('-----#');
        expectSubscriptions(source.subscriptions).toBe('^----!');
        expectSubscriptions(tasks.b.subscriptions).toBe('--^--!');
      });
    });
  });

  it("delivers a task's error, and not one that its teardown causes", () => {
    run(({ cold, expectObservable }) => {
      const sibling = new rx.Subject<never>();
      const failing = cold('--#').pipe(rx.finalize(() => sibling.error('secondary')));
      expectObservable(rx.of(sibling, failing).pipe(operator((inner) => inner))).toBe('--#');
    });
  });

  it("hands back a value that a failed task's teardown pushes", () => {
    const [source, onUndelivered] = [new rx.Subject<string>(), jest.fn()];
    run(({ cold, expectObservable }) => {
      const task = () => cold('--#').pipe(rx.finalize(() => source.next('b')));
      expectObservable(source.pipe(rx.startWith('a'), operator(task, { onUndelivered }))).toBe('--#');
    });
    expect(onUndelivered.mock.calls).toEqual([['b']]);
  });

  it("lets a task's error overtake a source error that waits for it", () => {
    run(({ cold, expectObservable }) => {
      expectObservable(cold('a#', undefined, 'source').pipe(operator(() => cold('---#')))).toBe('---#');
    });
  });
});

it.each<[string, (stop: AbortSignal) => any]>([
  ['takeUntilCancelled', (stop) => sluice.takeUntilCancelled(stop)],
  ['a map with finishOn', (finishOn) => sluice.concurrentMap((value) => [value], { finishOn })],
])("%s delivers the error of a source whose finalize aborts its token", (_, operator) => {
  run(({ cold, expectObservable, expectSubscriptions }) => {
    const stop = new AbortController();
    const source = cold('-a-#');
    expectObservable(source.pipe(rx.finalize(() => stop.abort()), operator(stop.signal))).toBe('-a-#');
    expectSubscriptions(source.subscriptions).toBe('^--!');
  });
});

it('zipped delivers the error of an input whose finalize completes another', () => {
  run(({ cold, expectObservable, expectSubscriptions }) => {
    const [failing, other] = [cold('--#'), new rx.Subject<never>()];
    expectObservable(sluice.zipped([failing.pipe(rx.finalize(() => other.complete())), other])).toBe('--#');
    expectSubscriptions(failing.subscriptions).toBe('^-!');
  });
});

it('channelFlow delivers the error of a producer whose finalize closes it', () => {
  run(({ cold, expectObservable }) => {
    expectObservable(sluice.channelFlow(({ close }) => cold('--#').pipe(rx.finalize(close)))).toBe('--#');
  });
});

it("channelFlow runs a failed producer's teardown before it delivers the error", () => {
  const events: string[] = [];
  run(({ cold }) => {
    const producer = cold('--#').pipe(rx.finalize(() => events.push('teardown')));
    sluice.channelFlow(() => producer).subscribe({ error: () => events.push('error') });
  });
  expect(events).toEqual(['teardown', 'error']);
});

it('a stage whose failing source unsubscribes it lets that source go', () => {
  run(({ busyFor, expectObservable }) => {
    const [shared, failing] = [rx.connectable(sluice.flow('abc')), new rx.Subject<never>()];
    const source = rx.merge(shared, failing.pipe(rx.finalize(() => subscription.unsubscribe())));
    const subscription = source.pipe(sluice.buffered({ capacity: 1 }), busyFor(9)).subscribe();
    expectObservable(shared).toBe('-(ab)-(c|)');
    rx.timer(1).subscribe(() => shared.connect());
    rx.timer(6).subscribe(() => failing.error('why'));
  });
});

describe('the ending comes last', () => {
  function logOf(build: (log: (event: unknown) => void, source: rx.Subject<number>) => any) {
    const [events, source] = [[] as unknown[], new rx.Subject<number>()];
    const log = (event: unknown) => void events.push(event);
    const busyOnce = rx.tap((value) => value === 1 && rx.asyncScheduler.schedule(sluice.holdSource(), 5));
    run(() => {
      source.pipe(build(log, source), busyOnce).subscribe({ error: () => log('error'), complete: () => log('end') });
      [1, 2].forEach((value) => source.next(value));
    });
    return events;
  }

  it('when expand aborts finishOn for a result that had waited', () => {
    const stop = new AbortController();
    const expand = (n: number) => (n === 2 ? (stop.abort(), [3]) : []);
    const options = { expand, finishOn: stop.signal };
    expect(logOf((onUndelivered) => sluice.concurrentMap((n: number) => [n], { ...options, onUndelivered }))).toEqual([3, 'end']);
  });

  it('when expand completes the source for such a result', () => {
    const events = logOf((log, source) =>
      sluice.concurrentMap((n: number) => (log(n), [n]), { expand: (n) => (n === 2 ? (source.complete(), [3]) : []) }),
    );
    expect(events).toEqual([1, 2, 3, 'end']);
  });

  it.each([{ key: thrower('why') }, { weigh: thrower('why'), maxWeight: 1 }])("when the chunker's %p throws", (options) => {
    expect(logOf((onUndelivered) => sluice.chunkedByTimeOrSize({ maxSize: 9, onUndelivered, ...options }))).toEqual([1, 'error']);
  });
});
