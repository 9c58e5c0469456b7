import { arrayOf, identity, OURS, sluice } from './shared.mjs';

async function allAtOnce(count, accept, call) {
  for (const result of await Promise.all(arrayOf(count).map((value) => call(value)))) accept(result);
}

async function oneByOne(count, accept, call) {
  for (let value = 0; value < count; value++) accept(await call(value));
}

async function limitedCalls(count, accept) {
  const limiter = new (await sluice()).RateLimiter({ limit: 1e9, per: 1000 });
  await oneByOne(count, accept, (value) => limiter.run(() => identity(value)));
}

export const limits = {
  semaphore: {
    title: 'Semaphore.run',
    ends:
      'From calls of `async (x) => x` that are all made at once, through 16 permits, to `Promise.all`. ' +
      "Ours, p-limit and the build with async storage run each call in its caller's async context.",
    count: 50_000,
    contenders: {
      async [OURS](count, accept) {
        const semaphore = new (await sluice()).Semaphore(16);
        await allAtOnce(count, accept, (value) => semaphore.run(() => identity(value)));
      },
      async '@henrygd/queue'(count, accept) {
        const queue = (await import('@henrygd/queue')).newQueue(16);
        await allAtOnce(count, accept, (value) => queue.add(() => identity(value)));
      },
      async '@henrygd/queue with async storage'(count, accept) {
        const queue = (await import('@henrygd/queue/async-storage')).newQueue(16);
        await allAtOnce(count, accept, (value) => queue.add(() => identity(value)));
      },
      async 'p-limit'(count, accept) {
        const limit = (await import('p-limit')).default(16);
        await allAtOnce(count, accept, (value) => limit(() => identity(value)));
      },
      async fastq(count, accept) {
        const queue = (await import('fastq')).default.promise(identity, 16);
        await allAtOnce(count, accept, (value) => queue.push(value));
      },
      async 'p-queue'(count, accept) {
        const queue = new (await import('p-queue')).default({ concurrency: 16 });
        await allAtOnce(count, accept, (value) => queue.add(() => identity(value)));
      },
    },
  },

  rate: {
    title: 'RateLimiter.run',
    ends: 'From one call of `async (x) => x` after another, under a limit that is never reached, to its `await`.',
    count: 50_000,
    contenders: {
      [OURS]: limitedCalls,
      async 'p-throttle, strict'(count, accept) {
        const { default: pThrottle } = await import('p-throttle');
        await oneByOne(count, accept, pThrottle({ limit: 1e9, interval: 1000, strict: true })(identity));
      },
      async 'p-queue, strict'(count, accept) {
        const queue = new (await import('p-queue')).default({ intervalCap: 1e9, interval: 1000, strict: true });
        await oneByOne(count, accept, (value) => queue.add(() => identity(value)));
      },
    },
  },

  rateFew: {
    title: 'RateLimiter.run, beside Bottleneck',
    ends: 'The same, with fewer calls: Bottleneck waits for a timer in each.',
    count: 50,
    isCharted: false,
    contenders: {
      [OURS]: limitedCalls,
      async Bottleneck(count, accept) {
        const limiter = new (await import('bottleneck')).default({ reservoir: 1e9 });
        await oneByOne(count, accept, (value) => limiter.schedule(identity, value));
      },
    },
  },
};
