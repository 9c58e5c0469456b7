import * as rx from 'rxjs';
import { Channel, chunkedByTimeOrSize, concurrentMap, concurrentMapOrdered } from 'rxjs-sluice';
import { run } from '../../marbles/support/marble';
import { record } from '../support/helpers';

describe('onUndelivered', () => {
  describe.each([concurrentMap, concurrentMapOrdered])('of %p', (operator) => {
    it('gets the job that a stopped worker had taken, and may put it back', () => {
      const jobs = new Channel<number>({ capacity: 4 });
      [1, 2, 3, 4].forEach((job) => jobs.trySend(job));
      record(
        jobs.pipe(operator(() => rx.NEVER, { concurrency: 1, onUndelivered: (job) => jobs.trySend(job) })),
      ).unsubscribe();
      expect(record(jobs).values).toEqual([3, 4, 2]);
    });

    it('gets the values behind a failed task before the error is delivered, and none at a source error', () => {
      const log: unknown[] = [];
      run(({ cold }) => {
        const task = (value: string) => cold(value === 'a' ? '--#' : '--|');
        const logged = operator(task, { concurrency: 1, onUndelivered: (value) => log.push(value) });
        [cold('(abc)'), cold('(xy#)')].forEach((source) =>
          source.pipe(logged).subscribe({ error: () => log.push('#') }),
        );
      });
      expect(log).toEqual(['b', 'c', '#', '#']);
    });
  });

  it('of chunkedByTimeOrSize gets the chunks that wait and the partial one, in order', () => {
    const undelivered: number[] = [];
    const chunked = chunkedByTimeOrSize<number>({ maxSize: 2, onUndelivered: (value) => undelivered.push(value) });
    record(rx.merge(rx.range(0, 7), rx.NEVER).pipe(chunked), { hold: true }).unsubscribe();
    expect(undelivered).toEqual([2, 3, 4, 5, 6]);
  });

  it('of chunkedByTimeOrSize gets a value that could not be weighed', () => {
    const onUndelivered = jest.fn();
    const seen = record(rx.of(1, -1, 2).pipe(chunkedByTimeOrSize({ maxWeight: 9, weigh: Number, onUndelivered })));
    expect([seen.values, onUndelivered.mock.calls]).toEqual([[[1]], [[-1]]]);
  });
});
