import { arrayOf, drain, inOrderPerKey, numbers, OURS, rxjs, sluice } from './shared.mjs';

const KEYS = 100;
const keyOf = (value) => value % KEYS;
const eachInOrder =
  (accept, check = inOrderPerKey(accept, KEYS)) =>
  (chunk) =>
    chunk.forEach(check);
const loadMany = async (keys) => keys;

async function loadAll(count, accept, load) {
  for (const result of await Promise.all(arrayOf(count).map((key) => load(key)))) accept(result);
}

export const batches = {
  keyedChunks: {
    title: 'Chunks per key',
    ends: 'From a generator, cut at 100 values or 1,000 ms for each of 100 keys, to a subscriber.',
    count: 200_000,
    contenders: {
      async [OURS](count, accept) {
        const { chunkedByTimeOrSize, flow } = await sluice();
        const chunks = chunkedByTimeOrSize({ key: keyOf, maxSize: 100, maxWait: 1000 });
        await drain(flow(numbers(count)).pipe(chunks), eachInOrder(accept));
      },
      async 'RxJS groupBy, bufferTime'(count, accept) {
        const { bufferTime, from, groupBy, mergeMap } = await rxjs();
        const chunks = from(numbers(count)).pipe(groupBy(keyOf), mergeMap(bufferTime(1000, null, 100)));
        await drain(chunks, eachInOrder(accept));
      },
    },
  },

  calls: {
    title: 'Batched calls',
    ends: 'From calls that are all made at once, in batches of 100 that are matched by position, to `Promise.all`.',
    count: 50_000,
    contenders: {
      async [OURS](count, accept) {
        await loadAll(count, accept, (await sluice()).batchCalls(loadMany));
      },
      async 'DataLoader, no cache'(count, accept) {
        const loader = new (await import('dataloader')).default(loadMany, { cache: false, maxBatchSize: 100 });
        await loadAll(count, accept, (key) => loader.load(key));
      },
    },
  },
};
