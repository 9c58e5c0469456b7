import { Readable } from 'node:stream';
import { afterEveryOperator } from './everyOperator.mjs';
import {
  arrayOf,
  consume,
  drain,
  identity,
  inOrderPerKey,
  numbers,
  OURS,
  pushThrough,
  rxjs,
  sluice,
} from './shared.mjs';

const KEYS = 1000;
const keyOf = (value) => value % KEYS;

const AFTER_ALL = 'after every other operator';

async function pulled(count, accept) {
  const { flow, concurrentMapOrdered, toAsyncIterable } = await sluice();
  await consume(toAsyncIterable(flow(numbers(count)).pipe(concurrentMapOrdered(identity, 16))), accept);
}

async function pushed(count, accept) {
  const { flow, concurrentMapOrdered } = await sluice();
  await drain(flow(numbers(count)).pipe(concurrentMapOrdered(identity, 16)), accept);
}

export const maps = {
  pulled: {
    title: 'Ordered map of promises, read with for await',
    ends: 'From a generator, through `async (x) => x` at concurrency 16, to a `for await` loop.',
    count: 50_000,
    floor: 'a bare await loop',
    variants: [AFTER_ALL],
    contenders: {
      [OURS]: pulled,
      [AFTER_ALL]: afterEveryOperator(pulled),
      async 'p-map pMapIterable'(count, accept) {
        const { pMapIterable } = await import('p-map');
        await consume(pMapIterable(numbers(count), identity, { concurrency: 16 }), accept);
      },
      async 'Node Readable.map'(count, accept) {
        await consume(Readable.from(numbers(count)).map(identity, { concurrency: 16 }), accept);
      },
      async 'a bare await loop'(count, accept) {
        for (const value of numbers(count)) accept(await identity(value));
      },
    },
  },

  pushed: {
    title: 'Ordered map of promises, pushed out',
    ends:
      'From a generator, through `async (x) => x` at concurrency 16, to a callback. The peers start from an array. ' +
      'neo-async only collects an array, and `mergeMap` does not keep order in general.',
    count: 50_000,
    variants: [AFTER_ALL, 'reading task.signal'],
    contenders: {
      [OURS]: pushed,
      [AFTER_ALL]: afterEveryOperator(pushed),
      async 'reading task.signal'(count, accept) {
        const { flow, concurrentMapOrdered } = await sluice();
        const project = async (value, _, { signal }) => (signal.aborted ? NaN : value);
        await drain(flow(numbers(count)).pipe(concurrentMapOrdered(project, 16)), accept);
      },
      async 'neo-async mapLimit'(count, accept) {
        const { mapLimit } = (await import('neo-async')).default;
        const task = (value, done) => identity(value).then((result) => done(null, result), done);
        const results = await new Promise((resolve, reject) =>
          mapLimit(arrayOf(count), 16, task, (error, all) => (error ? reject(error) : resolve(all))),
        );
        for (const result of results) accept(result);
      },
      async 'rxjs-etc concatMapEager'(count, accept) {
        const { from } = await rxjs();
        const { concatMapEager } = await import('rxjs-etc/dist/cjs/operators/concatMapEager.js');
        await drain(from(arrayOf(count)).pipe(concatMapEager(identity, 16)), accept);
      },
      async 'Effect Stream.mapEffect'(count, accept) {
        const { Effect, Stream } = await import('effect');
        await Stream.fromIterable(arrayOf(count)).pipe(
          Stream.mapEffect((value) => Effect.promise(() => identity(value)), { concurrency: 16 }),
          Stream.runForEach((value) => Effect.sync(() => accept(value))),
          Effect.runPromise,
        );
      },
      async 'RxJS mergeMap'(count, accept) {
        const { from, mergeMap } = await rxjs();
        await drain(from(arrayOf(count)).pipe(mergeMap(identity, 16)), accept);
      },
    },
  },

  observables: {
    title: 'Ordered map of Observables',
    ends: 'From a Subject, through `of(x)`, to a subscriber.',
    count: 100_000,
    contenders: {
      async [OURS](count, accept) {
        const [{ concurrentMapOrdered }, { of }] = [await sluice(), await rxjs()];
        await pushThrough(
          count,
          concurrentMapOrdered((value) => of(value)),
          accept,
        );
      },
      async 'RxJS concatMap'(count, accept) {
        const { concatMap, of } = await rxjs();
        await pushThrough(
          count,
          concatMap((value) => of(value)),
          accept,
        );
      },
    },
  },

  flowed: {
    title: 'Ordered map of Observables, from a flow',
    ends: 'From a generator, through `of(x)`, to a subscriber.',
    count: 100_000,
    contenders: {
      async [OURS](count, accept) {
        const [{ concurrentMapOrdered, flow }, { of }] = [await sluice(), await rxjs()];
        await drain(flow(numbers(count)).pipe(concurrentMapOrdered((value) => of(value))), accept);
      },
      async 'RxJS from, concatMap'(count, accept) {
        const { concatMap, from, of } = await rxjs();
        await drain(from(numbers(count)).pipe(concatMap((value) => of(value))), accept);
      },
    },
  },

  latest: {
    title: 'mapLatest of Observables',
    ends: 'From a Subject, through `of(x)`, to a subscriber.',
    count: 100_000,
    contenders: {
      async [OURS](count, accept) {
        const [{ mapLatest }, { of }] = [await sluice(), await rxjs()];
        await pushThrough(
          count,
          mapLatest((value) => of(value)),
          accept,
        );
      },
      async 'RxJS switchMap'(count, accept) {
        const { of, switchMap } = await rxjs();
        await pushThrough(
          count,
          switchMap((value) => of(value)),
          accept,
        );
      },
    },
  },

  keys: {
    title: 'Map in order per key',
    ends:
      'From a generator, through `async (x) => x` for 1,000 keys, to a callback. Ours runs 16 at once; the peers have ' +
      'no limit, and take the whole input in.',
    count: 50_000,
    contenders: {
      async [OURS](count, accept) {
        const { flow, concurrentMap } = await sluice();
        await drain(flow(numbers(count)).pipe(concurrentMap(identity, { key: keyOf })), inOrderPerKey(accept, KEYS));
      },
      async 'RxJS groupBy, concatMap'(count, accept) {
        const { concatMap, from, groupBy, mergeMap } = await rxjs();
        const results = from(numbers(count)).pipe(
          groupBy(keyOf),
          mergeMap((group) => group.pipe(concatMap(identity))),
        );
        await drain(results, inOrderPerKey(accept, KEYS));
      },
      async 'async-lock'(count, accept) {
        const { default: AsyncLock } = await import('async-lock');
        const lock = new AsyncLock({ maxPending: Infinity });
        const check = inOrderPerKey(accept, KEYS);
        await Promise.all(
          Array.from(numbers(count), (value) => lock.acquire(`${keyOf(value)}`, () => identity(value)).then(check)),
        );
      },
    },
  },
};
