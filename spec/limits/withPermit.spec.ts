import { finalize, NEVER, Observable, of, Subject } from 'rxjs';
import { Semaphore, watchStalls, withPermit } from 'rxjs-sluice';
import { record } from '../support/helpers';

it('withPermit gives the permit back only after the teardown of its source', () => {
  const semaphore = new Semaphore(1);
  const available: number[] = [];
  const note = () => available.push(semaphore.available);
  record(new Observable((subscriber) => (subscriber.complete(), note)).pipe(withPermit(semaphore)));
  record(NEVER.pipe(finalize(note), withPermit(semaphore))).unsubscribe();
  expect([available, semaphore.available]).toEqual([[0, 0], 1]);
});

it('withPermit goes on passing values when watchStalls starts after the subscription', () => {
  const source = new Subject<string>();
  const seen = record(source.pipe(withPermit(new Semaphore(1))));
  const stopWatching = watchStalls();
  source.next('a');
  stopWatching();
  expect(seen.values).toEqual(['a']);
});

describe('withPermit, at a Semaphore of the first release,', () => {
  /** The permit request of that release takes no options, and has no members. */
  function olderSemaphore() {
    const release = jest.fn();
    const request = (start: (permit: object) => void) => (start({ release }), () => {});
    return { semaphore: { [Symbol.for('rxjs-sluice.permit')]: request } as unknown as Semaphore, release };
  }

  it('takes a permit and gives it back', () => {
    const { semaphore, release } = olderSemaphore();
    const seen = record(of('a').pipe(withPermit(semaphore)));
    expect([seen.values, seen.end, release.mock.calls.length]).toEqual([['a'], 'complete', 1]);
  });

  it('refuses options, which that would ignore', () => {
    expect(() => withPermit(olderSemaphore().semaphore, { weight: 2 })).toThrow(
      'withPermit: options must be left out for a Semaphore from an older copy of the library',
    );
  });
});
