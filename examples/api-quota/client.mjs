import { RateLimiter } from 'rxjs-sluice';
import { retryAfterSeconds } from '../retryAfter.mjs';

const ATTEMPTS = 5;

export function postTo(url) {
  return async (question) => {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(question),
      // A POST that times out may have been carried out, so it fails and is not sent again.
      signal: AbortSignal.timeout(60_000),
    });
    const body = await response.text();
    if ([429, 503].includes(response.status)) return { retryAfter: retryAfterSeconds(response.headers) };
    if (!response.ok) throw new Error(`The API answered ${response.status}`);
    return JSON.parse(body);
  };
}

/**
 * A client that keeps both of an API's limits. `post` sends a question, and resolves to `{ usage }` or `{ retryAfter }`.
 * The server counts calls as they arrive, and the network bunches them, so each window here is `margin` ms longer.
 */
export function createClient(post, { requests, tokens, per, margin }) {
  const limiter = new RateLimiter({
    limits: {
      requests: { limit: requests, per: per + margin },
      tokens: { limit: tokens, per: per + margin },
      // A burst would open many connections at once, and arrive later than the margin allows.
      pace: { limit: Math.ceil(requests / 10), per: per / 12 },
    },
  });

  return async function ask(question, { isInteractive = false } = {}) {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      // Each attempt is charged. It reserves the most that it can cost, and gets back what it did not use.
      const reply = await limiter.run(() => post(question), {
        weight: { tokens: question.maxTokens },
        actualWeight: ({ usage = 0 }) => ({ tokens: usage }),
        priority: isInteractive ? 1 : 0,
      });
      if (reply.retryAfter === undefined) return reply;
      limiter.pauseFor(1000 * reply.retryAfter);
    }
    throw new Error(`Still refused after ${ATTEMPTS} attempts`);
  };
}
