import * as rx from 'rxjs';
import { buffered, concurrentMap, concurrentMapOrdered, mapLatest } from 'rxjs-sluice';
import { counter, record, upTo } from '../support/helpers';

/** Windows that a test ends by hand. The flow makes one for each pull, and `push` adds one that cannot be held. */
function windowsByHand() {
  const rows = counter();
  const pushed = new rx.Subject<void>();
  const opened: rx.Subject<number>[] = [];
  const open = () => opened[opened.push(new rx.Subject()) - 1];
  return { rows, opened, push: () => pushed.next(), source: rx.merge(pushed, rows.source).pipe(rx.map(open)) };
}

describe('a map of windows', () => {
  it('reads no further ahead of a slow window than readAhead allows', () => {
    const rows = counter(20);
    const slowFirst = (window: rx.Observable<number>, index: number) => (index ? window : rx.concat(window, rx.NEVER));
    record(rows.source.pipe(rx.windowCount(1), concurrentMapOrdered(slowFirst, { concurrency: 2, readAhead: 3 })));
    expect(rows.pulled).toBe(5);
  });

  it('gives a flow its turn when its waiting window has closed, though pushed ones still wait', () => {
    const { rows, opened, push, source } = windowsByHand();
    record(source.pipe(concurrentMap((window) => window, 1)));
    upTo(5).forEach(push);
    const pulled = upTo(3).map((index) => (opened[index].complete(), rows.pulled));
    expect(pulled).toEqual([2, 3, 3]);
  });

  it('gives a flow its turn when the window before its own has closed, though pushed ones have started', () => {
    const { rows, push, source } = windowsByHand();
    const seen = record(source.pipe(concurrentMap((_, index) => rx.of(index), 2)), { hold: true });
    upTo(5).forEach(push);
    const pulled = [rows.pulled, ...upTo(3).map(() => (seen.release(), rows.pulled))];
    expect(pulled).toEqual([4, 4, 5, 5]);
  });

  it('lets the stages in an outer window empty themselves as it ends, if none of its own windows waits', () => {
    const source = new rx.Subject<number>();
    const inPairs = (outer: rx.Observable<number>) =>
      outer.pipe(
        buffered({ capacity: 4 }),
        rx.windowCount(2),
        concurrentMapOrdered((pair) => pair, { concurrency: 1, readAhead: 0 }),
      );
    const seen = record(source.pipe(rx.windowCount(6), rx.concatMap(inPairs), buffered({ capacity: 1 })), {
      hold: true,
    });
    upTo(12).forEach((value) => source.next(value));
    seen.releaseToTheEnd();
    expect(seen.values).toEqual(upTo(12));
  });
});

describe('mapLatest of windows', () => {
  const inPairs = rx.pipe(
    rx.windowCount<number>(2),
    mapLatest((window) => window),
  );

  it('does not hold the source while the consumer keeps up', () => {
    const seen = record(counter(8).source.pipe(inPairs));
    expect([seen.values, seen.end]).toEqual([upTo(8), 'complete']);
  });

  it('subscribes to a window though a result waits', () => {
    const source = new rx.Subject<number>();
    const seen = record(source.pipe(inPairs), { hold: true });
    upTo(8).forEach((value) => source.next(value));
    seen.releaseToTheEnd();
    expect(seen.values).toEqual(upTo(8));
  });

  it('holds the source in its place, until that result is out', () => {
    const { rows, source } = windowsByHand();
    const seen = record(source.pipe(mapLatest((_, index) => rx.of(index))), { hold: true });
    expect([seen.values, rows.pulled]).toEqual([[0], 2]);
    seen.release();
    expect([seen.values, rows.pulled]).toEqual([[0, 1], 3]);
  });
});
