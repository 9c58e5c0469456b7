import { Readable } from 'node:stream';
import { consume, drain, eachOf, identity, inOrderPerKey, numbers, pushThrough, rxjs, sluice } from './shared.mjs';

/** The whole input arrives at once from a Subject, which cannot be held, and then drains. */
const backlogIn = (makeOperator, unwrap = (accept) => accept) =>
  async function (count, accept) {
    const library = await sluice();
    const next = unwrap(accept);
    let release;
    const done = pushThrough(count, makeOperator(library), (value) => {
      release ??= library.holdSource();
      next(value);
    });
    await new Promise(setImmediate);
    release();
    await done;
  };

const waitersAt = (makeLimit) =>
  async function (count, accept) {
    const limit = makeLimit(await sluice());
    let last;
    for (let value = 0; value < count; value++) last = limit.run(() => accept(value));
    await last;
  };

export const growth = {
  contenders: {
    concurrentMapOrdered: backlogIn(({ concurrentMapOrdered }) => concurrentMapOrdered(identity, 16)),
    'concurrentMap, a key for each value': backlogIn(({ concurrentMap }) =>
      concurrentMap(identity, { key: (value) => value }),
    ),
    async 'The same, from a flow'(count, accept) {
      const { flow, concurrentMap } = await sluice();
      await drain(flow(numbers(count)).pipe(concurrentMap(identity, { key: (value) => value })), accept);
    },
    chunkedByTimeOrSize: backlogIn(({ chunkedByTimeOrSize }) => chunkedByTimeOrSize({ maxSize: 100 }), eachOf),
    buffered: backlogIn(({ buffered }) => buffered()),
    async safeCollect(count, accept) {
      const [{ safeCollect }, { range }] = [await sluice(), await rxjs()];
      await safeCollect(range(0, count), async (value) => accept(value));
    },
    async 'Channel, unbounded'(count, accept) {
      const channel = new (await sluice()).Channel({ capacity: Infinity });
      for (let value = 0; value < count; value++) channel.trySend(value);
      channel.close();
      await consume(channel, accept);
    },
    'Semaphore, waiters': waitersAt(({ Semaphore }) => new Semaphore(16)),
    'RateLimiter, waiters': waitersAt(({ RateLimiter }) => {
      const limiter = new RateLimiter({ limit: Infinity, per: 1000 });
      limiter.pauseFor(1);
      return limiter;
    }),
  },
};

/** The values take turns among the keys. */
export const keyCounts = {
  count: 200_000,
  contenders: {
    async 'chunkedByTimeOrSize, chunks of 4'(count, accept, keys) {
      const { chunkedByTimeOrSize, flow } = await sluice();
      const chunks = chunkedByTimeOrSize({
        key: (value) => value % keys,
        maxSize: 4,
        maxWait: 1000,
        maxPending: Infinity,
      });
      await drain(flow(numbers(count)).pipe(chunks), eachOf(inOrderPerKey(accept, keys)));
    },
    async 'concurrentMap, 2 for each key'(count, accept, keys) {
      const { concurrentMap, flow } = await sluice();
      const results = flow(numbers(count)).pipe(
        concurrentMap(identity, { key: (value) => value % keys, concurrencyPerKey: 2 }),
      );
      await drain(results, inOrderPerKey(accept, keys));
    },
    async 'RateLimiter, every key waiting'(count, accept, keys) {
      const [{ RateLimiter }, { VirtualTimeScheduler }] = [await sluice(), await rxjs()];
      const scheduler = new VirtualTimeScheduler(undefined, 0);
      const limiter = new RateLimiter({ limit: 1, per: 1, perKey: true, scheduler });
      const check = inOrderPerKey(accept, keys);
      limiter.pauseFor(1);
      for (let value = 0; value < count; value++) void limiter.run(() => check(value), { key: value % keys });
      while (limiter.waiting > 0) {
        scheduler.maxFrames++;
        await scheduler.flush();
      }
    },
  },
};

function* records(count) {
  for (const id of numbers(count)) yield { id, fields: new Array(8).fill(id) };
}

const slowly = (accept) => (record) => new Promise(setImmediate).then(() => accept(record.id));

export const memory = {
  contenders: {
    async 'flow → concurrentMapOrdered'(count, accept) {
      const { flow, concurrentMapOrdered } = await sluice();
      await drain(flow(records(count)).pipe(concurrentMapOrdered(slowly(accept), 16)));
    },
    async 'flow of a Node stream → concurrentMapOrdered'(count, accept) {
      const { flow, concurrentMapOrdered } = await sluice();
      const stream = Readable.from(records(count), { highWaterMark: 1000 });
      await drain(flow(stream).pipe(concurrentMapOrdered(slowly(accept), 16)));
    },
    async 'flow → concurrentMapOrdered, a key for each value'(count, accept) {
      const { flow, concurrentMapOrdered } = await sluice();
      await drain(flow(records(count)).pipe(concurrentMapOrdered(slowly(accept), { key: ({ id }) => id })));
    },
    async 'flow → chunkedByTimeOrSize → concurrentMap, a key for each value'(count, accept) {
      const { chunkedByTimeOrSize, concurrentMap, flow } = await sluice();
      const chunks = flow(records(count)).pipe(chunkedByTimeOrSize({ key: ({ id }) => id, maxWait: 60_000 }));
      await drain(
        chunks.pipe(
          concurrentMap(([record]) => slowly(accept)(record), { key: ([{ id }]) => id, concurrencyPerKey: 2 }),
        ),
      );
    },
    async 'from → mergeMap'(count, accept) {
      const { from, mergeMap, take } = await rxjs();
      // It has queued everything before its first result, and emptying that queue takes quadratic time.
      await drain(from(records(count)).pipe(mergeMap(slowly(accept), 16), take(1)));
      return 'stopped at its peak';
    },
  },
};
