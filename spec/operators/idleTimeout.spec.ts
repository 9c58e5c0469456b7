import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { flow } from 'rxjs-sluice';
import { busyFor, deliveringFrom, record, upTo } from '../support/helpers';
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

it('adds up the time between holds while Date is frozen', () => {
  jest.useFakeTimers();
  const frozen = jest.spyOn(Date, 'now').mockReturnValue(Date.now());
  const listeners: ((isHeld: boolean) => void)[] = [];
  const source = {
    hold() {},
    release() {},
    blocks: () => false,
    watchHolds: (each) => (listeners.push(each), () => {}),
  };
  const values = new rx.Subject<number>();
  const seen = record(values.pipe(sluice.idleTimeout(10)));
  deliveringFrom(source, () => values.next(1));
  jest.advanceTimersByTime(6);
  [true, false].forEach((isHeld) => listeners[0](isHeld));
  jest.advanceTimersByTime(4);
  frozen.mockRestore();
  expect(seen.end).toMatchObject({ error: { name: 'TimeoutError' } });
});
