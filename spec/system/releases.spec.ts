import * as rx from 'rxjs';
import * as current from 'rxjs-sluice';
import { record } from '../support/helpers';
import { describeMixes } from '../support/mixes';
import { buildRelease, RELEASES } from '../support/releases';

const firstRelease = buildRelease(RELEASES.first);
const secondRelease = buildRelease(RELEASES.second);
const thirdRelease = buildRelease(RELEASES.third);
const previousRelease = buildRelease(RELEASES.previous);
const latestRelease = buildRelease(RELEASES.latest);

describeMixes({ current, firstRelease, secondRelease, thirdRelease, previousRelease, latestRelease });

it("the first release's withPermit takes a RateLimiter, and its Semaphore is refused a weight", () => {
  const limiter = new current.RateLimiter({ limit: 2, per: 60_000 });
  record(rx.of(1).pipe(firstRelease.withPermit(limiter)));
  expect(limiter.available).toBe(1);
  expect(() => current.withPermit(new firstRelease.Semaphore(1), { weight: 2 })).toThrow('options must be left out');
});

it.each(Object.entries({ thirdRelease, current }))('%s grants a run, an operator and a try in one tick', (_, copy) => {
  const limiter = new copy.RateLimiter({ limit: 100, per: 10 });
  void limiter.run(rx.noop);
  record(rx.of(1).pipe(copy.withPermit(limiter)));
  expect(limiter.tryAcquire()).toBe(true);
});

it.each([
  ["the previous release's flow", previousRelease, current],
  ["the previous release's sink", current, previousRelease],
  ["the latest release's flow", latestRelease, current],
  ["the latest release's sink", current, latestRelease],
])('a cleanup that our stage has set off is awaited, with %s', async (_, source, sink) => {
  const rows = source.flow(async function* () {
    try {
      yield* [1, 2];
    } finally {
      await Promise.reject('cleanup');
    }
  });
  await expect(sink.safeCollect(rows.pipe(current.firstOrError()), rx.noop)).rejects.toBe('cleanup');
});
