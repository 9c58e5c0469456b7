// Tests the advice of docs/rate-limits.md. Each piece is tried with and without, side by side, in real time. The margins
// are hundreds of milliseconds wide, so that a busy machine changes no outcome.
import { get, type IncomingMessage, type ServerResponse } from 'node:http';
import { RateLimiterMemory, type RateLimiterRes } from 'rate-limiter-flexible';
import { RateLimiter, type RateLimiterOptions } from 'rxjs-sluice';
import { sleep, upTo } from '../support/helpers';
import { serve } from '../support/servers';

/** With this seed, the first burst of calls is slow and the second is quick. */
const SEED = 40_044;

/** Counts an arrival, and resolves to how many milliseconds it is too early. With 0, it is accepted. */
type Policy = () => Promise<number>;

/** Ten calls a second. With `blockedFor`, it refuses every call for that many seconds first. */
function flexible(blockedFor = 0): Policy {
  const limiter = new RateLimiterMemory({ points: 10, duration: 1 });
  if (blockedFor) void limiter.block('client', blockedFor);
  return () =>
    limiter.consume('client').then(
      () => 0,
      ({ msBeforeNext }: RateLimiterRes) => Math.max(msBeforeNext, 1),
    );
}

/** Ten calls a second, and at most five at once. */
function tokenBucket(): Policy {
  let [tokens, filledAt] = [5, performance.now()];
  return async () => {
    const now = performance.now();
    tokens = Math.min(5, tokens + (now - filledAt) / 100);
    filledAt = now;
    if (tokens < 1) return 100 * (1 - tokens);
    tokens--;
    return 0;
  };
}

/**
 * The network's delay for each call, up to 450 ms. The calls of one burst share most of it, as they do under congestion.
 */
function jitter(burstSize: number) {
  const seeded = (seed: number) => () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  const [ofBurst, ofCall] = [seeded(SEED), seeded(SEED + 1)];
  let [calls, shared] = [0, 0];
  return () => {
    if (calls++ % burstSize === 0) shared = 400 * ofBurst();
    return shared + 50 * ofCall();
  };
}

/** A server behind a slow network, and a limiter for it. The first burst takes `connectMs` longer to arrive. */
async function connect(policy: Policy, rate: RateLimiterOptions, connectMs = 0) {
  async function answer(request: IncomingMessage, response: ServerResponse) {
    await sleep(Number(request.headers['x-delay']));
    const early = await policy();
    if (early) response.writeHead(429, { 'retry-after': `${Math.ceil(early / 1000)}` });
    response.end();
  }
  const url = await serve((request, response) => void answer(request, response));
  const nextDelay = jitter(rate.limit);
  let sent = 0;
  const send = () =>
    new Promise<IncomingMessage>((resolve, reject) => {
      const headers = { 'x-delay': nextDelay() + (sent++ < rate.limit ? connectMs : 0) };
      get(url, { headers }, (response) => resolve(response.resume())).on('error', reject);
    });
  return { limiter: new RateLimiter(rate), send };
}

/** Makes `count` calls, with no retries, and resolves to how many were refused. */
async function refusals(count: number, policy: Policy, rate: RateLimiterOptions, { connectMs = 0, pauseMs = 0 } = {}) {
  const { limiter, send } = await connect(policy, rate, connectMs);
  const responses = upTo(count).map(() => limiter.run(send));
  if (pauseMs) limiter.pauseFor(pauseMs);
  return (await Promise.all(responses)).filter(({ statusCode }) => statusCode === 429).length;
}

it('avoids the refusals of rate-limiter-flexible with a longer period, and not with a lower limit', async () => {
  const [exact, lower, longer] = await Promise.all([
    refusals(30, flexible(), { limit: 10, per: 1000 }),
    refusals(30, flexible(), { limit: 9, per: 1000 }),
    refusals(30, flexible(), { limit: 10, per: 1800 }),
  ]);
  expect(exact).toBeGreaterThan(0);
  expect(lower).toBeGreaterThan(0);
  expect(longer).toBe(0);
});

it('avoids the refusals of a small token bucket only with even pacing', async () => {
  const [exact, lower, longer, even] = await Promise.all([
    refusals(20, tokenBucket(), { limit: 10, per: 1000 }),
    refusals(20, tokenBucket(), { limit: 9, per: 1000 }),
    refusals(20, tokenBucket(), { limit: 10, per: 1800 }),
    refusals(20, tokenBucket(), { limit: 1, per: 125 }),
  ]);
  expect(Math.min(exact, lower, longer)).toBeGreaterThan(0);
  expect(even).toBe(0);
});

it('avoids the refusals after a slow connection with one pause', async () => {
  const [rate, connectMs] = [{ limit: 10, per: 1800 }, 1400];
  const [unpaused, paused] = await Promise.all([
    refusals(20, flexible(), rate, { connectMs }),
    refusals(20, flexible(), rate, { connectMs, pauseMs: rate.per + connectMs }),
  ]);
  expect(unpaused).toBeGreaterThan(0);
  expect(paused).toBe(0);
});

it('is refused less often when Retry-After pauses the limiter, and not only the refused call', async () => {
  async function refusalsUntilDone(wait: (ms: number, limiter: RateLimiter) => unknown) {
    const { limiter, send } = await connect(flexible(3), { limit: 1, per: 150 });
    let refused = 0;
    async function call() {
      for (;;) {
        const { statusCode, headers } = await limiter.run(send);
        if (statusCode === 200) return;
        refused++;
        await wait(1000 * Number(headers['retry-after']), limiter);
      }
    }
    await Promise.all(upTo(10).map(call));
    return refused;
  }
  const [alone, paused] = await Promise.all([
    refusalsUntilDone((ms) => sleep(ms)),
    refusalsUntilDone((ms, limiter) => limiter.pauseFor(ms)),
  ]);
  expect(alone).toBeGreaterThanOrEqual(8);
  // The calls that were under way at the first refusal cannot be called back.
  expect(paused).toBeLessThanOrEqual(5);
});
