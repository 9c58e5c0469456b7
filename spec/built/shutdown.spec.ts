// The recipe of docs/cancellation.md, in a process of its own that gets SIGTERM.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { deferred, upTo } from '../support/helpers';
import { background, root } from '../support/processes';
import { serve } from '../support/servers';

const folder = mkdtempSync(join(tmpdir(), 'shutdown-'));
const [program, checkpoint] = [join(folder, 'sender.mjs'), join(folder, 'checkpoint.json')];
const saved = () => JSON.parse(readFileSync(checkpoint, 'utf8'));
const EXITED_BY_ITSELF = [0, null];

beforeAll(() => {
  const entryPoints = [join(root, 'spec/fixtures/resumableSender.mjs')];
  const alias = { 'rxjs-sluice': join(root, 'dist/index.mjs') };
  buildSync({ entryPoints, alias, bundle: true, format: 'esm', platform: 'node', outfile: program });
});
beforeEach(() => writeFileSync(checkpoint, JSON.stringify({ unsent: [], next: 0 })));
afterAll(() => rmSync(folder, { recursive: true }));

it('sends every row exactly once, however often it is stopped and resumed', async () => {
  const ROWS = 300;
  const seed = 20_261_221;
  const latencies = fc.sample(fc.nat(30), { seed, numRuns: ROWS });
  const received: number[] = [];
  let onRequest = () => {};
  const url = await serve((request, response) => {
    const row = Number(request.url!.slice(1));
    received.push(row);
    onRequest();
    setTimeout(() => response.end(), latencies[row]);
  });
  const start = () => background(process.execPath, [program, url, checkpoint, `${ROWS}`, '60000']);

  const unsentCounts: number[] = [];
  for (const requests of fc.sample(fc.integer({ min: 1, max: 16 }), { seed, numRuns: 10 })) {
    const [moment, stopAt, child] = [deferred(), received.length + requests, start()];
    onRequest = () => void (received.length === stopAt && moment.resolve());
    await moment.promise;
    expect([await child.stop('SIGTERM'), child.errors()]).toEqual([EXITED_BY_ITSELF, '']);
    unsentCounts.push(saved().unsent.length);
  }
  expect(await start().exited).toEqual(EXITED_BY_ITSELF);

  expect([received.toSorted((a, b) => a - b), saved()]).toEqual([upTo(ROWS), { unsent: [], next: ROWS }]);
  // More than the one value that waits in the map was handed back, so tasks that waited at the limiter declined theirs.
  expect(Math.max(...unsentCounts)).toBeGreaterThan(1);
});

it('gives up on a call at the deadline, exits, and keeps that row for the next run', async () => {
  const lastArrived = deferred();
  const url = await serve((request, response) => {
    if (request.url === '/2') lastArrived.resolve();
    else response.end();
  });
  const child = background(process.execPath, [program, url, checkpoint, '3', '1000']);
  await lastArrived.promise;
  expect([await child.stop('SIGTERM'), saved()]).toEqual([EXITED_BY_ITSELF, { unsent: [2], next: 3 }]);
});
