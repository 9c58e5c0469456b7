import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { thrower } from '../support/helpers';
import { pipeOf } from './parts/adapters';
import type { Section } from './parts/description';
import {
  anything,
  api,
  callback,
  count,
  finiteDuration,
  kind,
  limiter,
  perKey,
  permitOptions,
  rate,
  rateWeight,
  waitForRate,
  waitOptions,
  weight,
} from './parts/kinds';
import { keyTrial, permitTrials } from './parts/trials';

export const section: Section = {
  RateLimiter: {
    page: 'RateLimiter',
    types: ['RateLimiterOptions', 'QuotaOptions', 'RateOptions', 'PerLimit'],
    signatures: {
      RateLimiter: {
        call: (options) => new sluice.RateLimiter(options),
        required: { limit: 1, per: 1 },
        options: rate,
      },
      'RateLimiter.acquire': {
        call: (options) => perKey().acquire(options),
        required: { key: 1 },
        options: { ...waitOptions, ...waitForRate },
      },
      'RateLimiter.run': {
        call: (work, options = { key: 1 }) => perKey().run(work, options),
        args: { work: callback },
        required: { key: 1 },
        options: { ...waitOptions, ...waitForRate, actualWeight: { ...callback, good: [() => 1] } },
      },
      'RateLimiter.tryAcquire': {
        call: (options) => perKey().tryAcquire(options),
        required: { key: 1 },
        options: { weight: rateWeight, key: anything },
      },
      'RateLimiter.resize': { call: (limit) => limiter().resize(limit), args: { limit: count(1) } },
      'RateLimiter.pauseFor': {
        call: (ms, options) => perKey().pauseFor(ms, options),
        options: { key: anything },
        args: { ms: finiteDuration },
      },
    },
    withoutStage: {
      use: () => new sluice.RateLimiter({ limit: 1, per: 1 }).acquire(),
      passOn: (key) => new sluice.RateLimiter({ limit: 1, per: 1, perKey: true }).run(() => [key], { key }),
    },
  },

  Semaphore: {
    page: 'Semaphore',
    types: ['Permit', 'PermitOptions'],
    signatures: {
      Semaphore: { call: (permits) => new sluice.Semaphore(permits), args: { permits: count(1) } },
      'Semaphore.acquire': {
        call: (options) => new sluice.Semaphore(1).acquire(options),
        options: { ...waitOptions, ...permitOptions },
      },
      'Semaphore.run': {
        call: (work, options) => new sluice.Semaphore(1).run(work, options),
        args: { work: callback },
        options: { ...waitOptions, ...permitOptions },
      },
      'Semaphore.tryAcquire': { call: (options) => new sluice.Semaphore(1).tryAcquire(options), options: { weight } },
      'Semaphore.resize': { call: (permits) => new sluice.Semaphore(1).resize(permits), args: { permits: count(1) } },
    },
    withoutStage: {
      use: () => new sluice.Semaphore(1).run(rx.noop),
      passOn: (value) => new sluice.Semaphore(1).run(thrower(value)).catch((error) => [error]),
    },
  },

  withPermit: {
    page: 'withPermit',
    signatures: {
      'RateLimiter withPermit': {
        call: (options) => api.withPermit(perKey(), options),
        required: { key: 1 },
        options: { ...waitOptions, ...waitForRate, actualWeight: callback },
      },
      withPermit: {
        args: { limit: kind('a Semaphore or a RateLimiter', [new sluice.Semaphore(1), limiter()]) },
        options: { ...waitOptions, ...permitOptions },
      },
    },
    stages: {
      withPermit: {
        apply: pipeOf(({ signal }) => sluice.withPermit(new sluice.Semaphore(2), { signal })),
        forwardsHolds: true,
      },
    },
    trials: {
      withPermit: {
        apply: (source, options, world) => source.pipe(sluice.withPermit(world.semaphore, options)),
        options: permitTrials,
      },
      'withPermit that has to wait': {
        apply: (source, options, world) => (
          world.takePermit(),
          source.pipe(sluice.withPermit(world.semaphore, options))
        ),
        options: permitTrials,
      },
      'withPermit of a rate limiter': {
        apply: (source, options) =>
          source.pipe(sluice.withPermit(new sluice.RateLimiter({ limit: 1, per: 5, perKey: !!options.key }), options)),
        options: {
          ...permitTrials,
          key: () => ({ key: 'tenant' }),
          actualWeight: (world) => ({ actualWeight: () => (world.hook('actualWeight'), 1) }),
        },
      },
    },
  },

  rateLimited: {
    page: 'rateLimited',
    signatures: {
      rateLimited: {
        args: {
          limiter: {
            allowed: 'a RateLimiter or an object { limit, per, scheduler }',
            good: [limiter(), { limit: 1, per: 1 }],
            wrongType: [5, null, new sluice.Semaphore(1)],
          },
        },
        options: { weigh: callback, key: { ...callback, good: [] } },
      },
    },
    stages: {
      rateLimited: {
        apply: pipeOf(({ callback }) =>
          sluice.rateLimited({ limit: 1000, per: 1000 }, { weigh: () => (callback(), 1) }),
        ),
        takesCallback: true,
      },
    },
    trials: {
      rateLimited: {
        apply: (source, options) =>
          source.pipe(sluice.rateLimited({ limit: 1, per: 5, perKey: !!options.key }, options)),
        options: { weigh: (world) => ({ weigh: () => (world.call('weigh'), 1) }), key: keyTrial },
      },
    },
  },
};
