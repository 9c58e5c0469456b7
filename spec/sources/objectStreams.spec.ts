// A flow over a Node stream of objects.
import { PassThrough, Readable } from 'node:stream';
import { flow, takeUntilCancelled } from 'rxjs-sluice';
import { record, settle, thrower, upTo } from '../support/helpers';

/** A stream that always has data, and never ends. */
function endless() {
  let next = 0;
  return new Readable({
    objectMode: true,
    read() {
      upTo(10).forEach(() => this.push(next++));
    },
  });
}

function streamOf(values: unknown[], Class = Readable) {
  const stream = new Class({ objectMode: true, read() {} });
  [...values, null].forEach((value) => stream.push(value));
  return stream;
}

it('stops at the next value when it is held, and emits nothing inside subscribe or a release', async () => {
  const seen = record(flow(endless()), { hold: true });
  for (const count of upTo(4)) {
    expect(seen.values).toEqual(upTo(count));
    await settle();
    seen.release();
  }
  seen.unsubscribe();
});

it('leaves the rest in the stream when it is aborted', async () => {
  const [stream, stop] = [streamOf(upTo(9)), new AbortController()];
  const onValue = (value) => value === 2 && stop.abort();
  const seen = record(flow(stream).pipe(takeUntilCancelled(stop.signal)), { onValue });
  await settle();
  expect([seen.values, stream.readableLength, stream.destroyed]).toEqual([[0, 1, 2], 6, true]);
});

describe('gives what the iterator would give', () => {
  async function outcomeOf(stream: Readable, onValue: (value) => unknown = () => {}) {
    const seen = record(flow(stream), { onValue });
    await settle();
    return [seen.values, seen.end, stream.destroyed];
  }

  it('if the stream is destroyed meanwhile', async () => {
    const stream = streamOf(upTo(9));
    const error = new Error('cut');
    expect(await outcomeOf(stream, (value) => value === 1 && stream.destroy(error))).toEqual([[0, 1], { error }, true]);
  });

  it('if other code takes values meanwhile', async () => {
    const stream = streamOf(upTo(4));
    expect(await outcomeOf(stream, () => stream.read())).toEqual([[0, 2], 'complete', true]);
  });

  it('for values that are promises', async () => {
    const failing = { then: (_, reject) => reject('why') };
    const stream = streamOf([0, Promise.resolve(1), 2, failing, 4]);
    expect(await outcomeOf(stream)).toEqual([[0, 1, 2], { error: 'why' }, true]);
  });

  it('if reading throws', async () => {
    const stream = streamOf(upTo(9));
    expect(await outcomeOf(stream, () => stream.on('data', thrower('why')))).toEqual([[0], { error: 'why' }, true]);
  });

  it('if a subclass has an iterator of its own', async () => {
    class Doubling extends Readable {
      override async *[Symbol.asyncIterator](): any {
        for await (const value of this.iterator()) yield 2 * value;
      }
    }
    expect(await outcomeOf(streamOf([1, 2, 3], Doubling))).toEqual([[2, 4, 6], 'complete', true]);
  });

  it('if a subclass of Transform has an iterator of its own', async () => {
    class Tenfold extends PassThrough {
      override async *[Symbol.asyncIterator](): any {
        for await (const value of this.iterator()) yield 10 * value;
      }
    }
    const stream = streamOf([1, 2]).pipe(new (class extends Tenfold {})({ objectMode: true }));
    expect(await outcomeOf(stream)).toEqual([[10, 20], 'complete', true]);
  });

  it('if a Proxy supplies the iterator', async () => {
    const real = streamOf([1, 2]);
    const members = {
      pipe() {},
      write() {},
      destroy: () => real.destroy(),
      [Symbol.asyncIterator]: () => real.iterator(),
    };
    const seen = record(flow(new Proxy({}, { get: (_, name) => members[name] }) as any));
    await settle();
    expect([seen.values, seen.end]).toEqual([[1, 2], 'complete']);
  });

  it('if a subclass patches its iterator', async () => {
    class Labelling extends Readable {
      override [Symbol.asyncIterator]() {
        const iterator = super[Symbol.asyncIterator]();
        const next = iterator.next.bind(iterator);
        return Object.assign(iterator, {
          next: () => next().then((step) => ({ ...step, value: `#${step.value}` })),
        }) as any;
      }
    }
    expect(await outcomeOf(streamOf([1, 2], Labelling))).toEqual([['#1', '#2'], 'complete', true]);
  });

  it('for bytes, whose length is no count of values', async () => {
    const bytes = new Readable({ read() {} });
    bytes.push('first');
    const seen = record(flow(bytes), {
      onValue: () => bytes.push('more') && seen.values.length > 2 && seen.unsubscribe(),
    });
    const counts = new Set<number>();
    while (seen.values.length < 3) counts.add(await Promise.resolve(seen.values.length));
    expect([...counts]).toEqual([0, 1, 2]);
  });
});
