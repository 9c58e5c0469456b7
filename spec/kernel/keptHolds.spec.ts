import * as rx from 'rxjs';
import { buffered, concurrentMap } from 'rxjs-sluice';
import { run } from '../../marbles/support/marble';
import { counter, record, stuck } from '../support/helpers';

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
