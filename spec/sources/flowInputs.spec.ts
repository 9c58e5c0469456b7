import { EventEmitter } from 'node:events';
import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { Duplex, PassThrough, Readable } from 'node:stream';
import * as sluice from 'rxjs-sluice';
import { Channel, flow, safeCollect } from 'rxjs-sluice';
import { record, settle, thrower, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

describe('flow', () => {
  it.each<[string, () => any]>([
    ['an array', () => [1, 2]],
    ['a Readable', () => Readable.from([1, 2])],
    ['a web stream', () => Readable.toWeb(Readable.from([1, 2]))],
  ])('reads %s that its function promises, when it is not held', async (_, make) => {
    const input = make();
    const seen = record(
      flow(async () => input),
      { hold: true },
    );
    await settle();
    expect(seen.values).toEqual([1]);
    for (let turn = 0; turn < 2; turn++) await Promise.resolve(seen.release()).then(settle);
    expect([seen.values, seen.end, input.locked ?? false]).toEqual([[1, 2], 'complete', false]);
  });

  it.each(['before', 'after'])('closes an input that arrives %s the unsubscription', async (when) => {
    const [pull, cancel] = [jest.fn(), jest.fn()];
    const stream = new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
    let signal!: AbortSignal;
    const seen = record(flow(async (given) => ((signal = given), stream)));
    if (when === 'before') await settle();
    seen.unsubscribe();
    await settle();
    expect([signal.aborted, cancel.mock.calls.length, stream.locked]).toEqual([true, 1, false]);
    expect(pull).toHaveBeenCalledTimes(when === 'before' ? 1 : 0);
  });

  it('destroys a Readable that arrives late, and survives its error', async () => {
    const late = new Readable({ destroy: (_, done) => done(new Error('late')) });
    record(flow(async () => late)).unsubscribe();
    await settle();
    expect(late.errored).toEqual(new Error('late'));
  });

  it('fails if the promise does, or brings no input, unless it has been unsubscribed', async () => {
    const [rejecting, wrong] = [flow(() => Promise.reject('why')), flow((async () => 5) as any)];
    const seen = [record(rejecting), record(wrong)];
    record(rejecting).unsubscribe();
    await settle();
    expect(seen.map(({ end }) => end)).toEqual([
      { error: 'why' },
      { error: expect.objectContaining({ name: 'TypeError' }) },
    ]);
  });

  it('reads a query that is both thenable and iterable as it is', () => {
    const query = Object.assign([1], { then: thrower('not to be awaited') });
    expect(record(flow(() => query)).values).toEqual([1]);
  });

  it('emits the promises of a plain iterable', () => {
    const promise = Promise.resolve(1);
    expect(record(flow([promise])).values[0]).toBe(promise);
  });

  it('stops a stream whose reader can only be read', async () => {
    const minimal: any = { getReader: () => ({ read: async () => ({ done: false, value: 1 }) }) };
    expect(await sluice.awaitFirst(flow(minimal))).toBe(1);
  });

  it("reports a stopped emitter's later error only if that is news, and nobody else listens", async () => {
    const emitter = Object.assign(new EventEmitter(), {
      [Symbol.asyncIterator]: () => new Channel()[Symbol.asyncIterator](),
    });
    upTo(2).forEach(() => record(flow(emitter)).unsubscribe());
    emitter.emit('error', AbortSignal.abort().reason);
    emitter.emit('error', 'news');
    emitter.on('error', () => {}).emit('error', 'heard');
    expect(await takeUnhandled()).toEqual(['news']);
  });

  it('leaves the writable side of a Duplex open at the end, and destroys it when stopped', async () => {
    const [ended, stopped] = [new Duplex({ read() {} }), new PassThrough()];
    ended.push(null);
    stopped.write('a');
    await Promise.all([safeCollect(flow(ended), () => {}), sluice.awaitFirst(flow(stopped))]);
    expect([ended.writable, stopped.destroyed]).toEqual([true, true]);
  });
});

describe("Node's streams", () => {
  const stop = (stream) => record(flow(stream)).unsubscribe();

  it.each([
    ["a server's request keeps its socket", 'POST', false],
    ["a client's response takes its socket along", null, true],
  ])('%s', (_, method, isDestroyed) => {
    const socket = new Socket();
    const message = Object.assign(new IncomingMessage(socket), { method });
    stop(message);
    expect([message.destroyed, message.socket === socket, socket.destroyed]).toEqual([true, true, isDestroyed]);
  });

  it.each([{}, { method: 'POST' }])('another stream is given no socket: %p', (members) => {
    const stream = Object.assign(new Readable({ read() {} }), members);
    stop(stream);
    expect([stream.destroyed, 'socket' in stream]).toEqual([true, false]);
  });

  it("a Readable's own iterator is used, and a Duplex of another library needs no more than one", async () => {
    const lines = async function* () {
      yield 'own';
    };
    const readable = Object.assign(new Readable(), { [Symbol.asyncIterator]: lines });
    const duplex = { pipe() {}, write() {}, destroy: jest.fn(), [Symbol.asyncIterator]: lines };
    const log = {
      write() {},
      iterator: thrower('not a stream'),
      off: thrower('not an emitter'),
      [Symbol.asyncIterator]: lines,
    };
    const firsts = await Promise.all([readable, duplex, log].map((input) => sluice.awaitFirst(flow(input))));
    expect([firsts, duplex.destroy.mock.calls.length]).toEqual([['own', 'own', 'own'], 1]);
  });

  it('an async iterator needs no return', async () => {
    const bare: any = { [Symbol.asyncIterator]: () => ({ next: async () => ({ value: 1 }) }) };
    expect(await sluice.awaitFirst(flow(bare))).toBe(1);
  });
});
