import * as rx from 'rxjs';
import { chunkedByTimeOrSize } from 'rxjs-sluice';
import { later } from '../support/helpers';
import { now, outcomeOf } from '../support/outcomes';

it('a timer that fires late cuts the chunks of all keys that are due by then', () => {
  const scheduler: rx.SchedulerLike = {
    now,
    schedule: (work: any, delay = 0) => rx.asyncScheduler.schedule(work, delay + 5),
  };
  const { values } = outcomeOf(() =>
    rx.merge(rx.of('a'), later(2, 'b'), rx.NEVER).pipe(
      chunkedByTimeOrSize({ maxSize: 9, maxWait: 10, key: String, scheduler }),
      rx.map((chunk) => [now(), chunk]),
    ),
  );
  expect(values).toEqual([
    [15, ['a']],
    [15, ['b']],
  ]);
});
