import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { concat, finalize, merge, NEVER, of, tap } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, chunkedByTimeOrSize, concurrentMapOrdered, flow, toAsyncIterable } from 'rxjs-sluice';
import { counter, deferred, settle, thenFails, thrower, upTo } from '../support/helpers';

describe('toAsyncIterable', () => {
  it('subscribes at the first next, pulls one value for each, and unsubscribes at break', async () => {
    const numbers = counter();
    const iterable = toAsyncIterable(numbers.source);
    iterable[Symbol.asyncIterator]();
    expect(numbers.pulled).toBe(0);
    for await (const value of iterable) {
      await settle();
      expect(numbers.pulled).toBe(value + 1);
      if (value === 2) break;
    }
    expect(numbers).toMatchObject({ pulled: 3, closed: true });
  });

  it('throws an error after the values that it had to queue', async () => {
    const seen: number[] = [];
    const loop = async () => {
      for await (const value of toAsyncIterable(thenFails(1, 2, 3))) seen.push(value);
    };
    await expect(loop()).rejects.toBe('why');
    expect(seen).toEqual([1, 2, 3]);
  });

  it('keeps a source held until the values queued from it have been read', async () => {
    const [left, right] = [counter(), counter()];
    const iterator = toAsyncIterable(merge(left.source, right.source))[Symbol.asyncIterator]();
    await iterator.next();
    await iterator.next();
    expect([left.pulled, right.pulled]).toEqual([1, 1]);
  });

  it('answers overlapping calls in order, and ends those still pending on return', async () => {
    const channel = new Channel<string>({ capacity: 2 });
    const iterator = toAsyncIterable(channel)[Symbol.asyncIterator]();
    const calls = upTo(3).map(() => iterator.next());
    ['a', 'b'].forEach((value) => channel.trySend(value));
    await iterator.return!();
    channel.trySend('kept');
    expect((await Promise.all(calls)).map(({ value }) => value)).toEqual(['a', 'b', undefined]);
    expect(channel.size).toBe(1);
  });

  it('never subscribes after return', async () => {
    const numbers = counter();
    const iterator = toAsyncIterable(numbers.source)[Symbol.asyncIterator]();
    await iterator.return!();
    expect([(await iterator.next()).done, numbers.pulled]).toEqual([true, 0]);
  });
});

describe('cancellation', () => {
  it('does not repeat a failure to close at a second return', async () => {
    const failing = flow({ [Symbol.iterator]: () => ({ next: () => ({ value: 1 }), return: thrower('why') }) });
    const iterator = sluice.toAsyncIterable(failing)[Symbol.asyncIterator]();
    await iterator.next();
    expect(await Promise.allSettled([iterator.return!(), iterator.return!()])).toMatchObject([
      { reason: 'why' },
      { value: { done: true } },
    ]);
  });
});

describe('stream.pipeline from toAsyncIterable', () => {
  const batchesOf = (source) =>
    toAsyncIterable(
      source.pipe(
        chunkedByTimeOrSize({ maxSize: 10 }),
        concurrentMapOrdered(async (batch) => batch, 2),
      ),
    );

  it('keeps the source bounded behind a slow writable', async () => {
    const numbers = counter(10_000);
    const written: number[] = [];
    let mostAhead = 0;
    const slow = new Writable({
      objectMode: true,
      highWaterMark: 2,
      write(batch, _, done) {
        mostAhead = Math.max(mostAhead, numbers.pulled - written.push(...batch));
        setImmediate(done);
      },
    });
    await pipeline(batchesOf(numbers.source), slow);
    expect(written).toEqual(upTo(10_000));
    expect(mostAhead).toBeLessThanOrEqual(100);
  });

  const failing = () =>
    new Writable({ objectMode: true, write: (_, __, done) => setImmediate(done, new Error('disk full')) });

  it('closes the source when the writable fails', async () => {
    const numbers = counter();
    await expect(pipeline(batchesOf(numbers.source), failing())).rejects.toThrow('disk full');
    expect(numbers.closed).toBe(true);
    expect(numbers.pulled).toBeLessThan(1000);
  });

  it('closes an idle source too, through Readable.from', async () => {
    const closed = deferred();
    const idle = concat(flow([1]), NEVER).pipe(finalize(closed.resolve));
    await expect(pipeline(Readable.from(toAsyncIterable(idle)), failing())).rejects.toThrow('disk full');
    await closed.promise;
  });
});

it.each([1, 2, 3])('answers reads in their order, if one is made while value %d is delivered', async (when) => {
  const inner: Promise<IteratorResult<number>>[] = [];
  const source = of(1, 2, 3).pipe(tap((value) => value === when && inner.push(iterator.next())));
  const iterator: AsyncIterator<number> = toAsyncIterable(source)[Symbol.asyncIterator]();
  const answers = await Promise.all([iterator.next(), ...inner, iterator.next()]);
  expect(answers.map(({ value }) => value)).toEqual([1, 2, 3]);
});
