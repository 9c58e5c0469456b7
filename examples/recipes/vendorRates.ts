import { RateLimiter } from 'rxjs-sluice';

export function vendorRates<Vendor extends string>(callsInPeriod: Record<Vendor, number>, per: number) {
  const limiter = new RateLimiter({ limit: 1, per, perKey: true });
  return function callVendor<R>(vendor: Vendor, call: () => Promise<R>) {
    return limiter.run(call, { key: vendor, weight: 1 / callsInPeriod[vendor] });
  };
}
