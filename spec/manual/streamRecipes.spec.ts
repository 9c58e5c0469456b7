import { once } from 'node:events';
import fs from 'node:fs';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { awaitFirst } from 'rxjs-sluice';
import { WebSocketServer } from 'ws';
import { csvRows } from '../../examples/recipes/parseFile';
import { messagesFrom } from '../../examples/recipes/webSocket';
import { record, settle, upTo } from '../support/helpers';
import { root } from '../support/processes';
import { untilSteady } from '../support/servers';

describe('the WebSocket recipe', () => {
  let server: WebSocketServer;
  const url = () => `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
  beforeEach(() => once((server = new WebSocketServer({ host: '127.0.0.1', port: 0 })), 'listening'));
  afterEach(() => (server.clients.forEach((client) => client.terminate()), server.close()));

  it('makes the server wait for a busy consumer, and then gets every message whole', async () => {
    const seen = record(messagesFrom(url()), { hold: true });
    const [socket] = await once(server, 'connection');
    const padding = ' '.repeat(100_000);
    let sent = 0;
    upTo(500).forEach((n) => socket.send(`${n}${padding}`, () => sent++));
    socket.close();
    await untilSteady(() => sent);
    expect([seen.values.length, sent < 250]).toEqual([1, true]);

    while (!seen.end) await settle().then(seen.release);
    expect([seen.values.map(Number), seen.end]).toEqual([upTo(500), 'complete']);
  });

  it('closes the connection when it is unsubscribed', async () => {
    const first = awaitFirst(messagesFrom(url()));
    const [socket] = await once(server, 'connection');
    socket.send('hello');
    expect((await Promise.all([first, once(socket, 'close')]))[0]).toBe('hello');
  });
});

describe('the recipe for a parser', () => {
  it('closes the file when it is stopped', async () => {
    const opening = jest.spyOn(fs, 'createReadStream');
    const folder = fs.mkdtempSync(join(tmpdir(), 'rows-'));
    fs.writeFileSync(join(folder, 'rows.csv'), 'a,b\n'.repeat(500_000));
    await awaitFirst(csvRows(join(folder, 'rows.csv'))).finally(() => fs.rmSync(folder, { recursive: true }));
    const file = opening.mock.results[0].value;
    opening.mockRestore();
    if (!file.closed) await new Promise((closed) => file.on('close', closed));
    expect([file.closed, file.readableEnded]).toEqual([true, false]);
  });

  it("emits a file's rows, and fails if it is missing", async () => {
    const header = await awaitFirst(csvRows(join(root, 'examples/import-csv/sample.csv')));
    expect(header).toEqual(['table', 'id', 'name', 'amount']);
    await expect(awaitFirst(csvRows(join(root, 'missing.csv')))).rejects.toMatchObject({ code: 'ENOENT' });
  });
});
