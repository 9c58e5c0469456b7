// The job that users have: calls to a server whose answers take time, and differ in how much.
import { Agent, get } from 'node:http';
import { Readable } from 'node:stream';
import { consume, drain, numbers, OURS, rxjs, sluice } from './shared.mjs';

const CONCURRENCY = 16;
/** How many tasks our ordered map lets run or wait to emit, by default. */
const WINDOW = 17 * CONCURRENCY;
const agent = new Agent({ keepAlive: true });

function load(id) {
  return new Promise((resolve, reject) => {
    get(`${process.env.BENCH_SERVER}/${id}`, { agent }, (response) => {
      let body = '';
      response.setEncoding('utf8').on('data', (text) => (body += text));
      response.on('end', () => resolve(JSON.parse(body))).on('error', reject);
    }).on('error', reject);
  });
}

const idsTo = (accept) => (record) => accept(record.id);

const withPMap = (options) => async (count, accept) => {
  const { pMapIterable } = await import('p-map');
  await consume(pMapIterable(numbers(count), load, { concurrency: CONCURRENCY, ...options }), idsTo(accept));
};

export const requests = {
  count: 5000,
  contenders: {
    async [OURS](count, accept) {
      const { concurrentMapOrdered, flow } = await sluice();
      await drain(flow(numbers(count)).pipe(concurrentMapOrdered(load, CONCURRENCY)), idsTo(accept));
    },
    'p-map pMapIterable': withPMap({}),
    async 'Effect Stream.mapEffect'(count, accept) {
      const { Effect, Stream } = await import('effect');
      await Stream.fromIterable(numbers(count)).pipe(
        Stream.mapEffect((id) => Effect.promise(() => load(id)), { concurrency: CONCURRENCY }),
        Stream.runForEach((record) => Effect.sync(() => accept(record.id))),
        Effect.runPromise,
      );
    },
    async 'Node Readable.map'(count, accept) {
      await consume(Readable.from(numbers(count)).map(load, { concurrency: CONCURRENCY }), idsTo(accept));
    },
    [`p-map, given our window of ${WINDOW}`]: withPMap({ backpressure: WINDOW }),
    async 'rxjs-etc concatMapEager, which takes the whole input in'(count, accept) {
      const { from } = await rxjs();
      const { concatMapEager } = await import('rxjs-etc/dist/cjs/operators/concatMapEager.js');
      await drain(from(numbers(count)).pipe(concatMapEager(load, CONCURRENCY)), idsTo(accept));
    },
    async 'RxJS mergeMap, which does too, and keeps no order'(count, accept) {
      const { from, mergeMap } = await rxjs();
      const seen = new Set();
      await drain(from(numbers(count)).pipe(mergeMap(load, CONCURRENCY)), ({ id }) => accept(seen.add(id).size - 1));
    },
  },
};
