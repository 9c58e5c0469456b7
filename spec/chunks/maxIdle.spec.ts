import * as rx from 'rxjs';
import { chunkedByTimeOrSize, flow } from 'rxjs-sluice';
import { busyFor, upTo } from '../support/helpers';
import { run } from '../support/virtualTime';

describe('maxIdle', () => {
  it("cannot go with timerStart: 'lastItem'", () => {
    expect(() => chunkedByTimeOrSize({ maxIdle: 1, timerStart: 'lastItem' })).toThrow('cannot go with maxIdle');
  });

  it.each([undefined, (value: number) => value % 10])('sets no timer for each value, with the key %p', (key) =>
    run((_, scheduler) => {
      const schedule = jest.spyOn(scheduler, 'schedule');
      flow(upTo(1000))
        .pipe(chunkedByTimeOrSize({ maxIdle: 5, key, scheduler }))
        .subscribe();
      expect(schedule).toHaveBeenCalledTimes(1);
    }),
  );

  it('stops the quiet time of other keys during a hold, and goes on with what was left', () =>
    run(({ flush }, scheduler) => {
      // The second full chunk holds the flow from 0 to 10. The timer cannot be held, and emits during that hold.
      const pushed = rx.timer(4).pipe(rx.map(() => 'p'));
      const source = rx.merge(flow([...'qaaaa']), pushed, rx.timer(25).pipe(rx.map(() => 'r')), rx.NEVER);
      const times: Record<string, number> = {};
      const chunks = source.pipe(chunkedByTimeOrSize({ maxIdle: 30, maxSize: 2, key: rx.identity }));
      chunks
        .pipe(
          rx.tap(([key]) => (times[key] = scheduler.now())),
          busyFor(10),
        )
        .subscribe();
      flush();
      expect(times).toEqual({ a: 10, q: 40, p: 50, r: 60 });
    }));
});
