import fc from 'fast-check';
import { RateLimiter } from 'rxjs-sluice';
import { holdsFor, listOf } from './settings';
import { anyWay, ways } from './waysIn';

const rate = fc.record({ limit: fc.integer({ min: 3, max: 6 }), per: fc.constantFrom(3, 5, 11), perKey: fc.boolean() });
const threeOf = <T>(each: fc.Arbitrary<T>) => fc.tuple(each, each, each);
const [key, anyCall] = [fc.nat(2), fc.nat(30)];
const call = fc.record({
  kind: fc.constant('call'),
  way: anyWay,
  key,
  priority: fc.nat(2),
  weights: threeOf(fc.nat(3)),
});
const event = fc.oneof(
  { weight: 6, arbitrary: call },
  { weight: 5, arbitrary: fc.record({ kind: fc.constant('wait'), ms: fc.integer({ min: 1, max: 6 }) }) },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('result'), of: anyCall, weights: threeOf(fc.nat(8)) }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('abort'), of: anyCall }) },
  { weight: 1, arbitrary: fc.record({ kind: fc.constant('pause'), ms: fc.nat(9), key: fc.option(key) }) },
  {
    weight: 1,
    arbitrary: fc.record({ kind: fc.constant('resize'), of: fc.nat(2), limit: fc.integer({ min: 1, max: 6 }) }),
  },
);
/** The limiter gets each weight times `tenths` / 10, while the model counts whole tenths. */
const cases = fc.record({
  tenths: fc.constantFrom(10, 10, 7, 1),
  rates: fc.array(rate, { minLength: 1, maxLength: 3 }),
  events: listOf(event, 50),
});

/** The rules, with no thought for speed. It looks at every waiter after each event, and at every millisecond. */
class Model {
  now = 0;
  calls: any[] = [];
  pauses: { key: number | null; until: number }[] = [];
  constructor(
    readonly rates: any[],
    readonly tenths: number,
  ) {}

  fits(call, perKey: boolean) {
    const isPaused = this.pauses.some(({ key, until }) => this.now < until && key === (perKey ? call.key : null));
    const hasRoom = (rate, position: number) => {
      const counted = this.calls.filter(
        (other) => other.startedAt + rate.per > this.now && (!perKey || other.key === call.key),
      );
      const used = counted.reduce((sum, { weights }) => sum + weights[position], 0);
      return rate.perKey !== perKey || used === 0 || (used + call.weights[position]) * this.tenths <= 10 * rate.limit;
    };
    return !isPaused && this.rates.every(hasRoom);
  }

  get waiting() {
    return this.calls
      .filter((call) => call.startedAt === undefined && !call.isAborted)
      .sort((a, b) => b.priority - a.priority);
  }

  serve() {
    const { waiting } = this;
    const firstOfKeys = waiting.filter((call) => call === waiting.find(({ key }) => key === call.key));
    const next = firstOfKeys.find((call) => this.fits(call, true));
    if (next && this.fits(next, false)) {
      next.startedAt = this.now;
      this.serve();
    }
  }
}

it.each(['run', 'withPermit', 'all four ways mixed'])(
  'with %s, every call starts exactly when a simple model starts it, with one timer at most',
  (title) =>
    holdsFor(cases, 400, async ({ tenths, rates, events }) => {
      jest.useFakeTimers({ now: 0 });
      const byName = (values: any[]) =>
        Object.fromEntries(rates.map((_, position) => [`limit${position}`, values[position]]));
      const limiter = new RateLimiter({ limits: byName(rates) });
      const model = new Model(
        rates.map((each) => ({ ...each })),
        tenths,
      );
      const scaled = (weights: number[]) => byName(weights.map((weight) => (weight * tenths) / 10));
      const hasKeys = rates.some(({ perKey }) => perKey);
      const [handles, starts]: any[][] = [[], []];
      let mostTimersOverWaiters = 0;

      async function step(ms: number) {
        jest.advanceTimersByTime(ms);
        for (let tick = 0; tick < 40; tick++) await Promise.resolve();
        model.now += ms;
        model.serve();
        mostTimersOverWaiters = Math.max(
          mostTimersOverWaiters,
          jest.getTimerCount() - Math.min(model.waiting.length, 1),
        );
      }

      for (const each of events as any[]) {
        const index = each.of % model.calls.length;
        const target = model.calls[index];
        if (each.kind === 'call') {
          const weights = model.rates.map(({ limit }, position) => Math.min(each.weights[position], limit));
          const way = title in ways ? title : each.way;
          const { priority, key } = {
            priority: way === 'rateLimited' ? 0 : each.priority,
            key: hasKeys ? each.key : undefined,
          };
          const hasResult = way === 'acquire' || way === 'rateLimited';
          const position = model.calls.push({ weights, priority, key, hasResult }) - 1;
          const options = { weight: scaled(weights), priority, key, actualWeight: scaled };
          handles.push(ways[way](limiter, options, () => (starts[position] = Date.now())));
        } else if (each.kind === 'result' && target?.startedAt !== undefined && !target.hasResult) {
          Object.assign(target, { weights: each.weights, hasResult: true });
          handles[index].finish(each.weights);
        } else if (each.kind === 'abort' && target && target.startedAt === undefined) {
          target.isAborted = true;
          handles[index].abort();
        } else if (each.kind === 'pause') {
          model.pauses.push({ key: hasKeys ? each.key : null, until: model.now + each.ms });
          limiter.pauseFor(each.ms, { key: hasKeys ? (each.key ?? undefined) : undefined });
        } else if (each.kind === 'resize') {
          model.rates[each.of % rates.length].limit = each.limit;
          limiter.resize({ [`limit${each.of % rates.length}`]: each.limit });
        }
        await step(0);
        for (let ms = 0; each.kind === 'wait' && ms < each.ms; ms++) await step(1);
      }
      while (model.waiting.length > 0) await step(1);

      expect(model.calls.map((_, position) => starts[position])).toEqual(model.calls.map(({ startedAt }) => startedAt));
      expect([mostTimersOverWaiters, limiter.waiting]).toEqual([0, 0]);
    }),
);
