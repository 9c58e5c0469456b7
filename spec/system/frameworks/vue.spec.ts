import { effectScope, reactive, readonly, ref } from '@vue/reactivity';
import { NEVER, of, Subject } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { counter, record, settle } from '../../support/helpers';
import { usePrices } from './examples/usePrices';

describe.each<[string, <T>(value: T) => T]>([
  ['reactive', (value) => reactive({ value }).value as any],
  ['readonly', (value) => readonly({ value }).value as any],
  ['ref', (value) => ref(value).value],
])('inside %s', (_, wrap) => {
  it('a channel works', async () => {
    const channel = wrap(new sluice.Channel<number>({ capacity: 2 }));
    await channel.send(1);
    record(of(2).pipe(sluice.sendTo(channel)));
    channel.close();
    expect([channel.size, await channel.receive(), record(channel.consume()).values]).toEqual([2, 1, [2]]);
  });

  it('a semaphore and its permits work', async () => {
    const semaphore = wrap(new sluice.Semaphore(1));
    const permit = wrap(await semaphore.acquire());
    const waiting = record(of(1).pipe(sluice.withPermit(semaphore)));
    permit.release();
    expect([waiting.values, await semaphore.run(() => semaphore.available)]).toEqual([[1], 0]);
  });

  it('a rate limiter works', async () => {
    const limiter = wrap(new sluice.RateLimiter({ limit: 3, per: 600_000 }));
    record(of(1).pipe(sluice.rateLimited(limiter)));
    expect(await limiter.run(() => limiter.available)).toBe(1);
  });

  it("a task's context and a sink's iterator work", async () => {
    const seen = record(of(0).pipe(sluice.concurrentMap((_, __, task) => [wrap(task).signal.aborted])));
    const iterator = wrap(sluice.toAsyncIterable(of(1))[Symbol.asyncIterator]());
    expect([seen.values, (await iterator.next()).value]).toEqual([[false], 1]);
  });
});

it('a subscription inside reactive can be ended', () => {
  const numbers = counter();
  const stages = numbers.source.pipe(
    sluice.concurrentMap(() => NEVER),
    sluice.takeUntilCancelled(NEVER),
  );
  reactive({ subscription: stages.subscribe() }).subscription.unsubscribe();
  expect(numbers.closed).toBe(true);
});

it('a composable stops with its scope', async () => {
  const prices = new Subject<number>();
  const scope = effectScope();
  const { text, error } = scope.run(() => usePrices(prices, async (price) => `$${price}`))!;
  [1, 2, 3].forEach((price) => prices.next(price));
  await settle();
  scope.stop();
  await settle();
  expect([text.value, error.value, prices.observed]).toEqual(['$3', undefined, false]);
});
