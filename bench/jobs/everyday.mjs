import { drain, eachOf, identity, numbers, OURS, pushThrough, rxjs, sluice } from './shared.mjs';

const keyOf = (value) => value % 1000;

export const everyday = {
  retries: {
    title: 'Calls that could be retried',
    ends: 'From a generator, through `async (x) => x` at concurrency 16, to a subscriber. No attempt fails.',
    count: 20_000,
    contenders: {
      async [OURS](count, accept) {
        const { concurrentMap, flow, retrying } = await sluice();
        await drain(flow(numbers(count)).pipe(concurrentMap(retrying(identity), 16)), accept);
      },
      async 'RxJS mergeMap, defer, retry'(count, accept) {
        const { defer, from, mergeMap, retry } = await rxjs();
        const call = (value) => defer(() => identity(value)).pipe(retry({ count: 3, delay: 200 }));
        await drain(from(numbers(count)).pipe(mergeMap(call, 16)), accept);
      },
      async 'p-map, p-retry'(count, accept) {
        const [{ pMapIterable }, { default: pRetry }] = [await import('p-map'), await import('p-retry')];
        const call = (value) => pRetry(() => identity(value), { retries: 3 });
        for await (const value of pMapIterable(numbers(count), call, { concurrency: 16 })) accept(value);
      },
    },
  },

  idleChunks: {
    title: 'Chunks that end when it goes quiet',
    ends: 'From a Subject, cut after 1,000 ms without a value, to a subscriber.',
    count: 200_000,
    contenders: {
      async [OURS](count, accept) {
        await pushThrough(count, (await sluice()).chunkedByTimeOrSize({ maxIdle: 1000 }), eachOf(accept));
      },
      async 'RxJS buffer, debounceTime'(count, accept) {
        const { buffer, debounceTime } = await rxjs();
        await pushThrough(count, (values) => values.pipe(buffer(values.pipe(debounceTime(1000)))), eachOf(accept));
      },
    },
  },

  keyedLatest: {
    title: 'mapLatest per key',
    ends: 'From a Subject, through `of(x)` for 1,000 keys, to a subscriber.',
    count: 100_000,
    contenders: {
      async [OURS](count, accept) {
        const [{ mapLatest }, { of }] = [await sluice(), await rxjs()];
        await pushThrough(
          count,
          mapLatest((value) => of(value), { key: keyOf }),
          accept,
        );
      },
      async 'RxJS groupBy, switchMap'(count, accept) {
        const { groupBy, mergeMap, of, pipe, switchMap } = await rxjs();
        await pushThrough(count, pipe(groupBy(keyOf), mergeMap(switchMap((value) => of(value)))), accept);
      },
    },
  },
};
