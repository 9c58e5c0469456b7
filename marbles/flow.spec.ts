import { flow } from 'rxjs-sluice';
import { run } from './support/marble';

describe('flow', () => {
  it('pulls only while it is not held, and completes only then', () => {
    run(({ busyFor, expectObservable, flush }, scheduler) => {
      const pulls: number[] = [];
      const letters = flow(function* () {
        for (const letter of 'abc') {
          pulls.push(scheduler.now());
          yield letter;
        }
      });
      expectObservable(letters.pipe(busyFor(3))).toBe('a--b--c--|');
      flush();
      expect(pulls).toEqual([0, 3, 6]);
    });
  });

  it('waits for the last of several holds', () => {
    run(({ busyFor, expectObservable }) => {
      expectObservable(flow('ab').pipe(busyFor(1), busyFor(4), busyFor(2))).toBe('a---b---|');
    });
  });

  it('completes at once when empty', () => {
    run(({ expectObservable }) => expectObservable(flow([])).toBe('|'));
  });

  it('keeps an error behind a hold', () => {
    run(({ busyFor, expectObservable }) => {
      const failing = flow(function* () {
        yield 'a';
        throw 'error';
      });
      expectObservable(failing.pipe(busyFor(3))).toBe('a--#');
    });
  });

  it('closes its input when it is unsubscribed while held', () => {
    run(({ busyFor, expectObservable, flush }, scheduler) => {
      let closedAt;
      const letters = flow(function* () {
        try {
          yield* 'abc';
        } finally {
          closedAt = scheduler.now();
        }
      });
      expectObservable(letters.pipe(busyFor(3)), '^---!').toBe('a--b');
      flush();
      expect(closedAt).toBe(4);
    });
  });
});
