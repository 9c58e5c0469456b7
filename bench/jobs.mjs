/*
 * A contender is `async (count, accept) => …`. It passes 0 to count - 1 through its library and gives each result to
 * `accept`, which checks it. Each imports its own library, so that a process loads no other.
 */
import { PassThrough, Readable } from 'node:stream';
import { once } from 'node:events';

const sluice = () => import('../dist/index.mjs');
const rxjs = () => import('rxjs');
const identity = async (value) => value;

function* numbers(count) {
  for (let value = 0; value < count; value++) yield value;
}

const drain = (observable, next) => new Promise((complete, error) => observable.subscribe({ next, complete, error }));

async function pushThrough(count, operator, next) {
  const { Subject } = await rxjs();
  const subject = new Subject();
  const done = drain(operator(subject), next);
  for (let value = 0; value < count; value++) subject.next(value);
  subject.complete();
  await done;
}

async function consume(iterable, accept) {
  for await (const value of iterable) accept(value);
}

const eachOf = (accept) => (chunk) => {
  for (const value of chunk) accept(value);
};

export const OURS = 'rxjs-sluice';

export const races = {
  map: {
    title: 'Ordered concurrent map',
    count: 50_000,
    target: 3,
    floor: 'a bare await loop',
    contenders: {
      async [OURS](count, accept) {
        const { flow, concurrentMapOrdered } = await sluice();
        await drain(flow(numbers(count)).pipe(concurrentMapOrdered(identity, 16)), accept);
      },
      async 'p-map pMapIterable'(count, accept) {
        const { pMapIterable } = await import('p-map');
        await consume(pMapIterable(numbers(count), identity, { concurrency: 16 }), accept);
      },
      async 'Node Readable.map'(count, accept) {
        await consume(Readable.from(numbers(count)).map(identity, { concurrency: 16 }), accept);
      },
      async 'rxjs-etc concatMapEager'(count, accept) {
        const { from } = await rxjs();
        const { concatMapEager } = await import('rxjs-etc/dist/cjs/operators/concatMapEager.js');
        await drain(from(numbers(count)).pipe(concatMapEager(identity, 16)), accept);
      },
      async 'Effect Stream.mapEffect'(count, accept) {
        const { Effect, Stream } = await import('effect');
        await Stream.fromIterable(numbers(count)).pipe(
          Stream.mapEffect((value) => Effect.promise(() => identity(value)), { concurrency: 16 }),
          Stream.runForEach((value) => Effect.sync(() => accept(value))),
          Effect.runPromise,
        );
      },
      async 'RxJS mergeMap'(count, accept) {
        const { from, mergeMap } = await rxjs();
        await drain(from(numbers(count)).pipe(mergeMap(identity, 16)), accept);
      },
      async 'a bare await loop'(count, accept) {
        for (const value of numbers(count)) accept(await identity(value));
      },
    },
  },

  chunk: {
    title: 'Chunks of 100 with a timer',
    count: 500_000,
    target: 1.8,
    floor: 'a bare Subject',
    contenders: {
      async [OURS](count, accept) {
        const { chunkedByTimeOrSize } = await sluice();
        await pushThrough(count, chunkedByTimeOrSize({ maxSize: 100, maxWait: 1000 }), eachOf(accept));
      },
      async 'RxJS bufferTime'(count, accept) {
        const { bufferTime } = await rxjs();
        await pushThrough(count, bufferTime(1000, null, 100), eachOf(accept));
      },
      'a bare Subject': (count, accept) => pushThrough(count, (subject) => subject, accept),
    },
  },

  channel: {
    title: 'Send and receive, capacity 64',
    count: 200_000,
    target: 1.5,
    floor: 'two bare awaits',
    contenders: {
      async [OURS](count, accept) {
        const { Channel } = await sluice();
        const channel = new Channel({ capacity: 64 });
        const consuming = consume(channel, accept);
        for (let value = 0; value < count; value++) await channel.send(value);
        channel.close();
        await consuming;
      },
      async 'Node PassThrough'(count, accept) {
        const stream = new PassThrough({ objectMode: true, highWaterMark: 64 });
        const consuming = consume(stream, accept);
        for (let value = 0; value < count; value++) if (!stream.write(value)) await once(stream, 'drain');
        stream.end();
        await consuming;
      },
      async 'Effect Queue'(count, accept) {
        const { Effect, Queue } = await import('effect');
        const program = Effect.gen(function* () {
          const queue = yield* Queue.bounded(64);
          const producer = Effect.gen(function* () {
            for (let value = 0; value < count; value++) yield* Queue.offer(queue, value);
          });
          const consumer = Effect.gen(function* () {
            for (let taken = 0; taken < count; taken++) accept(yield* Queue.take(queue));
          });
          yield* Effect.all([producer, consumer], { concurrency: 2 });
        });
        await Effect.runPromise(program);
      },
      async Repeater(count, accept) {
        const { FixedBuffer, Repeater } = await import('@repeaterjs/repeater');
        const produce = async (push, stop) => {
          for (let value = 0; value < count; value++) await push(value);
          stop();
        };
        await consume(new Repeater(produce, new FixedBuffer(64)), accept);
      },
      async 'web TransformStream'(count, accept) {
        const { readable, writable } = new TransformStream({}, undefined, { highWaterMark: 64 });
        const consuming = consume(readable, accept);
        const writer = writable.getWriter();
        for (let value = 0; value < count; value++) await writer.write(value);
        await writer.close();
        await consuming;
      },
      async 'two bare awaits'(count, accept) {
        for (let value = 0; value < count; value++) accept(await await value);
      },
    },
  },
};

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

export const growth = {
  contenders: {
    concurrentMapOrdered: backlogIn(({ concurrentMapOrdered }) => concurrentMapOrdered(identity, 16)),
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
    async 'from → mergeMap'(count, accept) {
      const { from, mergeMap, take } = await rxjs();
      // It has queued everything before its first result, and emptying that queue takes quadratic time.
      await drain(from(records(count)).pipe(mergeMap(slowly(accept), 16), take(1)));
      return 'stopped at its peak';
    },
  },
};
