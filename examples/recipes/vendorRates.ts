import { RateLimiter } from 'rxjs-sluice';

/**
 * Say one vendor allows 3 calls a second, and another 50. Give each vendor a limit of 1, and let a call weigh 1/3 or
 * 1/50. A vendor that is at its limit keeps no other waiting.
 */
export function vendorRates<Vendor extends string>(callsInPeriod: Record<Vendor, number>, per: number) {
  const limiter = new RateLimiter({ limit: 1, per, perKey: true });
  return function callVendor<R>(vendor: Vendor, call: () => Promise<R>) {
    return limiter.run(call, { key: vendor, weight: 1 / callsInPeriod[vendor] });
  };
}
