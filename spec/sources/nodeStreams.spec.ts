import { createReadStream, type ReadStream } from 'node:fs';
import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import * as sluice from 'rxjs-sluice';
import { awaitFirst, flow } from 'rxjs-sluice';
import { record, settle, thrower } from '../support/helpers';

it('closes the file behind readline only if that has the signal', async () => {
  const isClosed = async (withSignal: boolean) => {
    let input!: ReadStream;
    const lines = flow((signal) => {
      input = createReadStream(join(__dirname, '../../package-lock.json'), withSignal ? { signal } : {});
      return createInterface({ input });
    });
    await awaitFirst(lines);
    await settle();
    const { destroyed } = input;
    input.destroy();
    return destroyed;
  };
  expect([await isClosed(false), await isClosed(true)]).toEqual([false, true]);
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
