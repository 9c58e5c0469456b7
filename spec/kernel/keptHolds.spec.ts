import * as rx from 'rxjs';
import {
  buffered,
  Channel,
  chunkedByTimeOrSize,
  concurrentMap,
  concurrentMapOrdered,
  conflate,
  flow,
  holdSource,
  mapLatest,
  sendTo,
  toChannel,
  zipped,
} from 'rxjs-sluice';
import { counter, later, record, stuck } from '../support/helpers';
import { run } from '../support/virtualTime';

describe('the hold of a stage that has left its source', () => {
  it('lets the next window fill while the tasks of a full one run', () => {
    const rows = counter(20);
    const twoWindows = concurrentMap((window: rx.Observable<number>) => window.pipe(stuck()), 2);
    run(() => void record(rows.source.pipe(rx.windowCount(2), twoWindows)));
    expect(rows.pulled).toBe(4);
  });

  it('ends with the stage, though its last value still waits in a later stage', () => {
    const rows = counter(20);
    const shared = new rx.Subject<number>();
    const slot = new rx.Subject<never>();
    run(() => {
      const firstThree = shared.pipe(buffered({ capacity: 1 }), rx.take(3));
      const firstEnds = concurrentMap((value) => (value === 0 ? slot : rx.NEVER), 1);
      record(rx.concat(firstThree, rx.NEVER).pipe(firstEnds));
      rows.source.subscribe(shared);
      expect(rows.closed).toBe(false);
      slot.complete();
    });
    expect(rows.pulled).toBe(20);
  });
});

describe('the hold of a stage whose source has completed', () => {
  it.each([
    ['a Subject', (shared: rx.Subject<number>) => shared],
    ['a Subject behind asObservable', (shared: rx.Subject<number>) => shared.asObservable()],
  ])('is not kept while its tasks run, if %s goes on', (_, expose) => {
    const rows = counter(20);
    const shared = new rx.Subject<number>();
    run(() => {
      // eslint-disable-next-line rxjs-x/no-unsafe-takeuntil -- a map behind takeUntil is what is tested
      record(expose(shared).pipe(rx.takeUntil(rx.timer(5)), stuck()));
      rows.source.subscribe(shared);
      expect(rows.pulled).toBe(2);
    });
    expect(rows.pulled).toBe(20);
  });
});

describe('a stage keeps no hold on itself or on what it feeds', () => {
  const oneByOne = <R>(project: (value: number) => rx.Observable<R>) => concurrentMap(project, 1);

  it.each<[string, rx.OperatorFunction<number, unknown>]>([
    ['buffered', buffered()],
    ['chunkedByTimeOrSize', chunkedByTimeOrSize({ maxSize: 1 })],
    ['concurrentMapOrdered', concurrentMapOrdered((value: number) => rx.of(value))],
    ['mapLatest', mapLatest((value: number) => rx.of(value))],
  ])("when its consumer releases it from the source's teardown: %s", (_, stage) => {
    run(({ hot, expectObservable, expectSubscriptions }) => {
      let release: (() => void) | undefined;
      const source = hot('a-b-|', { a: 1, b: 2 });
      const subject = new rx.Subject<number>();
      source.subscribe(subject);
      const output = subject.pipe(
        rx.finalize(() => release!()),
        stage,
        rx.tap(() => (release ??= holdSource())),
        rx.map(String),
      );
      expectObservable(output).toBe('1---(2|)');
      expectSubscriptions(source.subscriptions).toBe('^---!');
    });
  });

  /** The subscriber pushes `values` back into the pipe at its `nth` value. The first stage then holds the last one. */
  function feedBack(pipe: (source: rx.Subject<number>) => rx.Observable<unknown>, nth: number, values: number[]) {
    let seen!: ReturnType<typeof record>;
    run(() => {
      const source = new rx.Subject<number>();
      seen = record(pipe(source), {
        onValue: () => seen.values.length === nth && values.forEach((value) => source.next(value)),
      });
      [1, 2].slice(0, nth).forEach((value) => source.next(value));
    });
    return [seen.values.length, seen.end];
  }

  it('when it ends by itself after its subscriber has pushed a value', () => {
    const pairs = (source: rx.Subject<number>) => zipped([source.pipe(oneByOne(rx.of)), flow(['a', 'b'])]);
    expect(feedBack(pairs, 2, [3])).toEqual([2, 'complete']);
  });

  it('when the stage before it fails after such a push', () => {
    const task = (value: number) => (value === 3 ? rx.throwError(() => 'why') : later(1, value));
    expect(feedBack((source) => source.pipe(oneByOne(task), conflate()), 1, [2, 3, 4])).toEqual([2, { error: 'why' }]);
  });

  it('when it sends to the channel from which such a push comes', () => {
    let count = 0;
    const twiceIntoChannel = (source: rx.Subject<number>) => {
      const doubled = source.pipe(
        oneByOne((value) => rx.of(value, value)),
        rx.tap(() => ++count === 2 && source.complete()),
      );
      return toChannel(doubled, { capacity: 1 });
    };
    expect(feedBack(twiceIntoChannel, 1, [2])).toEqual([4, 'complete']);
  });

  it('and a channel forgets a sender that has kept holds', () => {
    const channel = new Channel<number>({ capacity: 1 });
    const source = new rx.Subject<number>();
    record(source.pipe(sendTo(channel)));
    source.complete();
    expect(channel[Symbol.for('rxjs-sluice.channel')].feeders.size).toBe(0);
  });
});
