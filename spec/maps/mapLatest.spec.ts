import { BehaviorSubject, defer, NEVER, Observable, of, share, Subject } from 'rxjs';
import { concurrentMap, flow, mapLatest } from 'rxjs-sluice';
import { counter, deferred, record, settle, upTo } from '../support/helpers';

describe('mapLatest', () => {
  it('waits for a cancelled thenable as it does for a promise', () => {
    const project = jest.fn((): any => ({ then: () => deferred().promise }));
    record(of(1, 2).pipe(mapLatest(project)));
    expect(project).toHaveBeenCalledTimes(1);
  });

  it.each(['resolve', 'reject'])(
    'waits for an upload that ignores its signal to %s, then runs the newest',
    async (end) => {
      const uploads: any[] = [];
      const changes = new Subject<string>();
      const seen = record(
        changes.pipe(
          mapLatest((value, index, { signal }) => {
            const upload = deferred<string>();
            uploads.push({ value, index, signal, ...upload });
            return upload.promise;
          }),
        ),
      );
      ['a', 'b', 'c'].forEach((value) => changes.next(value));
      changes.complete();
      await settle();
      expect([uploads.length, uploads[0].signal.aborted]).toEqual([1, true]);
      uploads[0][end]('stale');
      await settle();
      expect(uploads.slice(1)).toMatchObject([{ value: 'c', index: 2 }]);
      uploads[1].resolve('fresh');
      await settle();
      expect([seen.values, seen.end]).toEqual([['fresh'], 'complete']);
    },
  );

  it('runs the value that an abort listener brings, which is newer than the one that cancelled', () => {
    const changes = new Subject<string>();
    const project = (value: string, _, { signal }) => {
      signal.onabort = () => value === 'a' && changes.next('c');
      return new BehaviorSubject(value);
    };
    const seen = record(changes.pipe(mapLatest(project)));
    changes.next('a');
    changes.next('b');
    expect(seen.values).toEqual(['a', 'c']);
  });

  it('ignores what a cancelled Observable does on hearing its signal', () => {
    const changes = new Subject<string>();
    const stubborn = (value: string, _, { signal }) =>
      new Observable((subscriber) => {
        subscriber.next(value);
        signal.addEventListener('abort', () => (subscriber.next('stale'), subscriber.error('stale')));
      });
    const seen = record(changes.pipe(mapLatest(stubborn)));
    changes.next('a');
    changes.next('b');
    expect([seen.values, seen.end]).toEqual([['a', 'b'], undefined]);
  });

  it('lets go of a shared inner when its task is replaced', () => {
    const [changes, start] = [new Subject<Observable<number>>(), new Subject<void>()];
    const shared = start.pipe(
      concurrentMap(() => defer(() => flow(upTo(20)))),
      share(),
    );
    const other = record(shared);
    record(changes.pipe(mapLatest((inner) => inner)), { hold: true });
    changes.next(shared);
    start.next();
    expect(other.values.length).toBe(2);
    changes.next(NEVER);
    expect(other.values.length).toBe(20);
  });
});

it('mapLatest passes a slow consumer on to its task, not to its source', () => {
  const [outer, inner] = [counter(3), counter()];
  record(outer.source.pipe(mapLatest(() => inner.source)), { hold: true });
  expect([outer.pulled, inner.pulled]).toEqual([3, 2]);
});
