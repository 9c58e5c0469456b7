import * as rx from 'rxjs';
import { AsyncSubject, pipe, tap } from 'rxjs';
import { buffered, concurrentMap, flow } from 'rxjs-sluice';
import { counter, record, upTo } from '../support/helpers';

describe('buffered', () => {
  it('runs 64 values ahead by default, and gives them to onUndelivered on unsubscription', () => {
    const undelivered: number[] = [];
    const numbers = counter();
    record(numbers.source.pipe(buffered({ onUndelivered: (value) => undelivered.push(value) })), {
      hold: true,
    }).unsubscribe();
    expect([numbers.pulled, undelivered]).toEqual([65, upTo(65).slice(1)]);
  });

  it.each([
    ['dropOldest', [1, 2]],
    ['dropLatest', [2, 3]],
    ['error', [2]],
  ] as const)('gives onUndelivered what %s loses', (overflow, expected) => {
    const undelivered: number[] = [];
    const lossy = buffered<number>({ capacity: 1, overflow, onUndelivered: (value) => undelivered.push(value) });
    record(flow(upTo(4)).pipe(lossy), { hold: true }).releaseToTheEnd();
    expect(undelivered).toEqual(expected);
  });

  it('cuts the link with capacity Infinity, for tasks that wait on a later value of their source', () => {
    const endWith = (cut) => {
      const sawLast = new AsyncSubject<void>();
      const source = flow(upTo(3)).pipe(tap({ complete: () => sawLast.complete() }));
      return record(
        source.pipe(
          cut,
          concurrentMap(() => sawLast, 1),
        ),
      ).end;
    };
    expect([endWith(pipe()), endWith(buffered({ capacity: Infinity }))]).toEqual([undefined, 'complete']);
  });
});

it('buffered keeps its source held while it is still over its capacity', () => {
  const numbers = counter();
  const seen = record(
    numbers.source.pipe(
      rx.mergeMap((n) => [n, n, n, n]),
      buffered({ capacity: 1 }),
    ),
    { hold: true },
  );
  seen.release();
  expect(numbers.pulled).toBe(1);
});

it('buffered lets a flow go on once its value has left, though a merged Subject keeps the buffer full', () => {
  const numbers = counter();
  const hot = new rx.Subject<number>();
  const seen = record(rx.merge([-1, -1, -1, -1], numbers.source, hot).pipe(buffered({ capacity: 3 })), { hold: true });
  const pulledAfterEach = upTo(5).map(() => (hot.next(-1), seen.release(), numbers.pulled));
  expect(pulledAfterEach).toEqual([1, 1, 1, 2, 2]);
});
