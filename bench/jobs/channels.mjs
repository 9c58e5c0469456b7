import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { consume, OURS, sluice } from './shared.mjs';

const sendingWith = (makeSend) =>
  async function (count, accept) {
    const { Channel } = await sluice();
    const channel = new Channel({ capacity: 64 });
    const send = makeSend(new AbortController());
    const consuming = consume(channel, accept);
    for (let value = 0; value < count; value++) await send(channel, value);
    channel.close();
    await consuming;
  };

export const channels = {
  channel: {
    title: 'Send and receive, capacity 64',
    ends: 'From `await send` to a `for await` loop. `PassThrough` waits only for `drain`, and Effect runs two fibers.',
    count: 200_000,
    variants: ['with a signal'],
    floor: 'two bare awaits',
    contenders: {
      [OURS]: sendingWith(() => (channel, value) => channel.send(value)),
      'with a signal': sendingWith(
        ({ signal }) =>
          (channel, value) =>
            channel.send(value, { signal }),
      ),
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
