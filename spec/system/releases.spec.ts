import * as rx from 'rxjs';
import * as current from 'rxjs-sluice';
import { record } from '../support/helpers';
import { describeMixes } from '../support/mixes';
import { buildRelease, RELEASES } from '../support/releases';

const firstRelease = buildRelease(RELEASES.first);
const secondRelease = buildRelease(RELEASES.second);
const latestRelease = buildRelease(RELEASES.latest);

describeMixes({ current, firstRelease, secondRelease, latestRelease });

it("the first release's withPermit takes a RateLimiter, and its Semaphore is refused a weight", () => {
  const limiter = new current.RateLimiter({ limit: 2, per: 60_000 });
  record(rx.of(1).pipe(firstRelease.withPermit(limiter)));
  expect(limiter.available).toBe(1);
  expect(() => current.withPermit(new firstRelease.Semaphore(1), { weight: 2 })).toThrow('options must be left out');
});
