import { asyncScheduler, range, tap } from 'rxjs';
import { takeUntilCancelled, timeSliced } from 'rxjs-sluice';
import { counter, record } from '../support/helpers';

describe('with real timers, faked', () => {
  beforeEach(() => jest.useFakeTimers());

  it('sets one timer, not one for each value, when timeSliced cannot hold its source', () => {
    const schedule = jest.spyOn(asyncScheduler, 'schedule');
    record(range(0, 100).pipe(timeSliced(0)));
    expect(schedule).toHaveBeenCalledTimes(1);
    schedule.mockRestore();
  });

  it('gives each slice its whole budget while Date is frozen', () => {
    const frozen = jest.spyOn(Date, 'now').mockReturnValue(Date.now());
    let elapsed = 0;
    const steady = jest.spyOn(performance, 'now').mockImplementation(() => elapsed);
    const numbers = counter();
    const seen = record(
      numbers.source.pipe(
        timeSliced(),
        tap(() => elapsed++),
      ),
    );
    const first = numbers.pulled;
    jest.advanceTimersToNextTimer();
    seen.unsubscribe();
    [frozen, steady].forEach((spy) => spy.mockRestore());
    expect([first, numbers.pulled]).toEqual([10, 20]);
  });

  it('stops an endless synchronous flow with timeSliced and a 50 ms abort timer', () => {
    const numbers = counter();
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 50);
    const workOneMs = tap(() => jest.setSystemTime(Date.now() + 1));
    const seen = record(numbers.source.pipe(timeSliced(), workOneMs, takeUntilCancelled(controller.signal)));
    expect(numbers.pulled).toBe(10);
    jest.advanceTimersByTime(50);
    expect([seen.end, numbers.closed, jest.getTimerCount()]).toEqual(['complete', true, 0]);
    expect(numbers.pulled).toBeLessThan(1000);
  });
});
