import fc from 'fast-check';
import * as rx from 'rxjs';
import { RateLimiter, withPermit } from 'rxjs-sluice';
import { run } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';

const rates = fc.record({
  limit: fc.integer({ min: 1, max: 5 }),
  per: fc.integer({ min: 1, max: 12 }),
  steps: listOf(
    fc.record({
      gap: fc.constantFrom(0, 0, 0, 1, 2, 9),
      name: fc.constantFrom('request', 'request', 'request', 'try', 'withdraw', 'pause'),
      pick: fc.nat(11),
    }),
    30,
  ),
});

it('rates: no window is over the limit, and no grant is later than the limit requires', () =>
  holdsFor(rates, 700, ({ limit, per, steps }) => {
    const breaches: string[] = [];
    const waiting: { weight: number; subscription: rx.Subscription }[] = [];
    run(() => {
      const limiter = new RateLimiter({ limit, per });
      const now = () => rx.asyncScheduler.now();
      const grants: { at: number; weight: number }[] = [];
      let pausedUntil = 0;
      const room = () =>
        now() < pausedUntil
          ? -1
          : grants.reduce((left, { at, weight }) => (at > now() - per ? left - weight : left), limit);
      const charge = (weight: number) => {
        if (weight > room()) breaches.push(`over the limit at ${now()}`);
        grants.push({ at: now(), weight });
      };
      const actions = {
        request(pick: number) {
          const waiter = { weight: pick % (limit + 1), subscription: new rx.Subscription() };
          const granted = new rx.Observable(() => {
            if (waiting.shift() !== waiter) breaches.push(`out of turn at ${now()}`);
            charge(waiter.weight);
          });
          waiting.push(waiter);
          waiter.subscription.add(granted.pipe(withPermit(limiter, { weight: waiter.weight })).subscribe());
        },
        try() {
          const shouldGet = waiting.length === 0 && room() >= 1;
          if (limiter.tryAcquire() !== shouldGet) breaches.push(`tryAcquire at ${now()}`);
          if (shouldGet) charge(1);
        },
        withdraw: (pick: number) => waiting.splice(pick % 3, 1)[0]?.subscription.unsubscribe(),
        pause(pick: number) {
          pausedUntil = Math.max(pausedUntil, now() + pick);
          limiter.pauseFor(pick);
        },
      };

      let time = 0;
      for (const { gap, name, pick } of steps) rx.timer((time += gap)).subscribe(() => actions[name](pick));
      // Between the whole milliseconds, nothing is under way.
      rx.timer(0.5, 1)
        .pipe(
          rx.take(1000),
          rx.takeWhile(() => now() < time || waiting.length > 0),
        )
        .subscribe(() => {
          if (waiting[0]?.weight <= room()) breaches.push(`late at ${now()}`);
          if (limiter.waiting !== waiting.length || limiter.available !== Math.max(room(), 0))
            breaches.push(`counts at ${now()}`);
        });
    });
    expect([breaches, waiting]).toEqual([[], []]);
  }));
