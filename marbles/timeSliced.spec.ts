import { asyncScheduler, pipe, type SchedulerLike, tap } from 'rxjs';
import { timeSliced } from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

/** Virtual time stands still during a delivery, so here each value costs `cost` ms and a macrotask takes 5 frames. */
const sliced = (budgetMs: number | undefined, cost: number) => () => {
  let clock = 0;
  const scheduler: SchedulerLike = { now: () => clock, schedule: (work) => asyncScheduler.schedule(work, 5) };
  return pipe(timeSliced<string>(budgetMs, { scheduler }), tap(() => (clock += cost)));
};

describe('timeSliced', () => {
  diagram('timeSliced(10), when each value takes 4 ms', sliced(10, 4), {
    flow:   '(abcdefgh|)',
    holds:  '^---------!',
    source: '(abc)(def)(gh|)',
    subs:   '^---------!',
    output: '(abc)(def)(gh|)',
  });

  marble('pulls a flow in slices', sliced(10, 4), {
    pull:   'abcdefgh',
    source: '(abc)(def)(gh|)',
    subs:   '^---------!',
    output: '(abc)(def)(gh|)',
  });

  endings(() => timeSliced());

  marble('has a budget of 10 ms by default', sliced(undefined, 5), {
    pull:   'abc',
    source: '(ab)-(c|)',
    subs:   '^----!',
    output: '(ab)-(c|)',
  });

  marble('still pauses when the clock is set back', sliced(10, -5), {
    pull:   'abc',
    source: '(ab)-(c|)',
    subs:   '^----!',
    output: '(ab)-(c|)',
  });

  marble('starts a new budget after a pause that the consumer made', sliced(10, 9), {
    pull:   'abc',
    source: 'a------b------c------|',
    subs:   '^--------------------!',
    busy:   7,
    output: 'a------b------c------|',
  });

  marble('pauses for a whole macrotask from the end of the budget', sliced(10, 5), {
    pull:   'abc',
    source: 'a--b----c--|',
    subs:   '^----------!',
    busy:   3,
    output: 'a--b----c--|',
  });

  marble('stops during a pause', sliced(0, 0), {
    pull:   'abc',
    source: 'a----b',
    unsub:  '-------!',
    subs:   '^------!',
    output: 'a----b',
  });

  marble('stops a synchronous source, which it cannot pause', sliced(0, 1), {
    push:   'abcd',
    source: '(abc)',
    subs:   '(^!)',
    take:   3,
    output: '(abc|)',
  });

  marble('passes on a value that the consumer pushes back', () => timeSliced(0), {
    source:   '-a---|',
    subs:     '^----!',
    feedback: { 0: 'r' },
    output:   '-(ar)|',
  });
});
