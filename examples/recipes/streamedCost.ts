import type { Observable } from 'rxjs';
import { type RateLimiter, withPermit } from 'rxjs-sluice';

type Part = { text: string; usage?: number | null };

/**
 * A model streams its reply, and only the last part says how many tokens it used. Reserve the most that it can cost,
 * and keep that estimate until then. A reply that breaks off stays charged in full.
 *
 * `withPermit` calls `actualWeight` for each part, and `undefined` leaves the charge as it is. Do not let a missing
 * `usage` count as 0. The first part would then refund everything. With room for 2 calls and 20 waiting, all 20 would
 * start.
 */
export function metered(reply: Observable<Part>, tokens: RateLimiter, maxTokens: number) {
  return reply.pipe(withPermit(tokens, { weight: maxTokens, actualWeight: (part) => part.usage ?? undefined }));
}
