import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { flow } from 'rxjs-sluice';
import { busyFor, record, upTo } from '../support/helpers';
import { outcomeOf } from '../support/outcomes';

it('idleTimeout(Infinity) sets no timer', () => {
  jest.useFakeTimers();
  record(rx.NEVER.pipe(sluice.idleTimeout(Infinity)));
  expect(jest.getTimerCount()).toBe(0);
});

it('idleTimeout lets a slow consumer have every value', () => {
  const outcome = outcomeOf(() => flow(upTo(5)).pipe(sluice.idleTimeout(100), busyFor(250)));
  expect(outcome).toEqual({ values: upTo(5), completedAt: 1250 });
});
