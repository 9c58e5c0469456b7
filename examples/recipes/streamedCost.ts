import type { Observable } from 'rxjs';
import { type RateLimiter, withPermit } from 'rxjs-sluice';

type Part = { text: string; usage?: number | null };

export function metered(reply: Observable<Part>, tokens: RateLimiter, maxTokens: number) {
  return reply.pipe(withPermit(tokens, { weight: maxTokens, actualWeight: (part) => part.usage ?? undefined }));
}
