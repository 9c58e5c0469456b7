// Options may be getters of a class, which neither a loop over the object nor a spread finds.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { record } from '../../support/helpers';

/** The same options, as an instance of a class with getters has them. */
function behindGetters(options: object): any {
  const prototype = {};
  Object.entries(options).forEach(([name, value]) => Object.defineProperty(prototype, name, { get: () => value }));
  return Object.create(prototype);
}

const named = () => new sluice.RateLimiter({ limits: { tokens: { limit: 9, per: 1e6 } } });

it.each<[string, object, (options) => unknown]>([
  ['concurrentMap', { concurrency: 0 }, (options) => sluice.concurrentMap(rx.of, options)],
  ['chunkedByTimeOrSize', { maxSize: 0 }, sluice.chunkedByTimeOrSize],
  ['Channel', { capacity: -1 }, (options) => new sluice.Channel(options)],
  ['batchCalls', { maxSize: 0 }, (options) => sluice.batchCalls((keys) => keys, options)],
  ['Semaphore.run', { weight: -1 }, (options) => new sluice.Semaphore(1).run(rx.noop, options)],
  ['RateLimiter.acquire', { tokens: 10 }, (weight) => named().acquire({ weight })],
])('%s checks them', (name, options, call) => {
  expect(() => call(behindGetters(options))).toThrow(RangeError);
  expect(() => call(behindGetters(options))).toThrow(`${name}: `);
});

it('the limits charge a weight that is a getter', () => {
  const [semaphore, limiter] = [new sluice.Semaphore(9), named()];
  semaphore.tryAcquire(behindGetters({ weight: 2 }));
  record(rx.NEVER.pipe(sluice.withPermit(semaphore, behindGetters({ weight: 3 }))));
  limiter.tryAcquire({ weight: behindGetters({ tokens: 4 }) });
  expect([semaphore.available, limiter.available]).toEqual([4, 5]);
});

it('a limit may have the name of something that every object inherits', () => {
  const limiter = new sluice.RateLimiter<string>({ limits: { valueOf: { limit: 9, per: 1e6 } } });
  limiter.tryAcquire({ weight: {} });
  limiter.tryAcquire({ weight: { valueOf: 3 } as any });
  expect(limiter.available).toBe(5);
});
