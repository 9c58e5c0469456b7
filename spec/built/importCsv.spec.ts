import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { Database } from 'node-sqlite3-wasm';
import { upTo } from '../support/helpers';
import { HANG_AFTER, output, root } from '../support/processes';

let folder: string;
let file: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'import-'));
  file = join(folder, 'rows.csv');
});
afterEach(() => rmSync(folder, { recursive: true }));

const HEADER = 'table,id,name,amount\n';
const sample = readFileSync(join(root, 'examples/import-csv/sample.csv'), 'utf8');
const rejects = () =>
  readFileSync(join(folder, 'rejects.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

function query(sql: string) {
  const database = new Database(join(folder, 'import.sqlite'));
  try {
    return database.all(sql);
  } finally {
    database.close();
  }
}

/** Starts the import. An `interruption` comes just before its write number `atWrite`. */
function start(interruption?: NodeJS.Signals | 'pause', atWrite?: number) {
  const args = ['--import', './spec/fixtures/interruptAtWrite.mjs', 'examples/import-csv/main.mjs', file, folder];
  const env = { ...process.env, INTERRUPTION: interruption, AT_WRITE: `${atWrite}` };
  const child = spawn(process.execPath, args, { cwd: root, env, timeout: HANG_AFTER, killSignal: 'SIGKILL' });
  let err = '';
  const interrupted = new Promise((resolve) =>
    child.stderr.on('data', (data) => (err += data).includes('Interrupting') && resolve(undefined)),
  );
  const ended = Promise.all([text(child.stdout), once(child, 'close')]).then(([out, [code, signal]]) => {
    return { out, err, code, signal };
  });
  return { child, interrupted, ended };
}

function run(contents: string | Buffer) {
  writeFileSync(file, contents);
  return start().ended;
}

const refusal = (message: string) => ({ code: 1, out: '', err: expect.stringContaining(message) });

it.each([
  ['as it is', sample],
  ['with a mark and CRLF', `\ufeff${sample.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${sample}`, 'utf16le')],
  ['with semicolons, a title and empty rows', `Export\n\n${sample.replace(/,(?! )/g, ';')};;;\n\n`],
  ['with semicolons and decimal commas', sample.replace(/,(?! )/g, ';').replaceAll('.', ',')],
])('imports the sample %s, and writes its bad rows to the rejects', async (_, contents) => {
  expect(await run(contents)).toMatchObject({
    code: 3,
    out:
      'orders: 2 rows, 27.70 in all\npayments: 2 rows, 1275.25 in all\nrefunds: 1 rows, -24.50 in all\n' +
      'rejects: 2 rows, in rejects.jsonl\n',
  });
  expect(rejects().map(({ problem }) => problem)).toEqual([
    "the id 'three' is not a whole number",
    "the table 'invoices' is none of orders, payments, refunds",
  ]);
});

it('numbers each row by its first line, whatever breaks its quotes hold, and exits with 0 without rejects', async () => {
  const rows = ['orders,1,"a\r\nb",1', 'orders,2,"c\r\nd, e",1', 'orders,3,12" pipe,1', '', 'orders,4,"f\ng\rh",1'];
  expect(await run(`${HEADER}${rows.join('\r\n')}\r\norders,5,i,1`)).toMatchObject({ code: 0 });
  expect(query('SELECT line, name FROM orders').map(Object.values)).toEqual([
    [2, 'a\r\nb'],
    [4, 'c\r\nd, e'],
    [6, '12" pipe'],
    [8, 'f\ng\rh'],
    [11, 'i'],
  ]);
});

it('rejects the rows that it would otherwise misread', async () => {
  const rows = ['orders,1,a,"1,250"', 'orders,2,a,1.250', 'orders,3,a,1,25', 'orders,4,a\0b,1'];
  expect(await run(`${HEADER}${rows.join('\n')}\norders,5,"Cup,1\norders,6,Pipe 12",1\n`)).toMatchObject({ code: 3 });
  expect(rejects().map(({ line, problem }) => `${line}: ${problem}`)).toEqual([
    "2: the amount '1,250' is not written like -1234.50 or -1234,50",
    "3: the amount '1.250' is not written like -1234.50 or -1234,50",
    '4: too many columns',
    '5: the name has a NUL character, where the database would cut it off',
    '6: a quote is not closed on its line, and takes in the rows after it',
  ]);
});

const openQuote = `${HEADER}orders,1,a,1\norders,2,"b,1\norders,3,c,1\n`;
it.each([
  ['Save it as "CSV UTF-8"', Buffer.from(sample, 'latin1')],
  ['needs a header', 'a,b\n1,2\n'],
  ['Line 1 looks like a row, but is above the header', `orders,1,a,1\n${HEADER}`],
  ["the column 'amount' twice", 'table,id,name,amount,Amount\n'],
  ['line 3 has a quote that is not closed', openQuote],
  ['line 3 has a quote that is not', `${openQuote}orders,4,"d",1\norders,5,e,1\n`],
  ['line 3 is longer than 1 MiB', openQuote + 'orders,4,d,1\n'.repeat(100_000)],
  ['The header spans lines', 'table,id,name,amount,"note\norders,1,a,1,x\norders,2,b,2,12"\n'],
  ['Line 1 looks like a row', `orders,1,,5\n${HEADER}`],
])('refuses a file with: %s', async (message, contents) => {
  expect(await run(contents)).toMatchObject(refusal(message));
});

it('rejects a row with a cell under no name, as when its amount has a comma', async () => {
  expect(await run('table,id,name,amount,\norders,1,a,1,234.50\norders,2,b,2,\n')).toMatchObject({ code: 3 });
  expect([query('SELECT id FROM orders'), rejects().length]).toEqual([[{ id: 2 }], 1]);
});

it('takes the quotes off a cell that has spaces around it, and keeps an empty cell between tabs', async () => {
  expect(await run(`${HEADER}orders, 1, "Teapot", 24.50\norders,2, "Cup, blue" ,1\n`)).toMatchObject({ code: 0 });
  expect(query('SELECT name FROM orders')).toEqual([{ name: 'Teapot' }, { name: 'Cup, blue' }]);
  rmSync(join(folder, 'import.sqlite'));
  expect(await run('table\tid\tname\tamount\norders\t1\t\t5\n')).toMatchObject({ code: 0 });
});

it('rejects an amount whose comma has pushed its rest into a column that the row left out', async () => {
  expect(await run('table,id,name,amount,note\norders,1,a,1,250.00\norders,2,b,1,250\n')).toMatchObject({ code: 3 });
  expect([query('SELECT id FROM orders'), rejects()[0].problem]).toEqual([
    [{ id: 2 }],
    expect.stringContaining('1,250.00'),
  ]);
});

it('refuses a row of 100 MB of commas, within a small heap', async () => {
  writeFileSync(file, `${HEADER}orders,1,a,1\n${','.repeat(100e6)}\n`);
  const args = ['--max-old-space-size=128', 'examples/import-csv/main.mjs', file, folder];
  await expect(output(process.execPath, args)).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringContaining('line 3 is longer than 1 MiB'),
  });
});

describe('a long import', () => {
  const ROWS = 10_000;
  const tableOf = (id: number) => ['orders', 'orders', 'payments', 'refunds', 'unknown'][id % 5];
  const contents = HEADER + upTo(ROWS).reduce((all, id) => `${all}${tableOf(id)},${id},x,1\n`, '');
  const idsFor = (table: string) => upTo(ROWS).filter((id) => tableOf(id) === table);
  const idsIn = (table: string) => query(`SELECT id FROM ${table} ORDER BY line`).map(({ id }) => id);
  beforeEach(() => writeFileSync(file, contents));

  function expectEveryRowOnce() {
    expect(query('PRAGMA integrity_check')).toEqual([{ integrity_check: 'ok' }]);
    for (const table of ['orders', 'payments', 'refunds']) expect(idsIn(table)).toEqual(idsFor(table));
    expect(rejects().map(({ text }) => Number(text[1]))).toEqual(idsFor('unknown'));
    expect(readdirSync(folder).sort()).toEqual(['import.sqlite', 'rejects.jsonl', 'rows.csv']);
  }

  it('has every row and every reject once, after SIGKILL at many moments', async () => {
    // The first two kills fall in the creation of the database. The rest fall in commits, and in recoveries.
    const moments = [1, 3, ...fc.sample(fc.noBias(fc.integer({ min: 1, max: 70 })), { seed: 1, numRuns: 18 })];
    for (const moment of moments) expect(await start('SIGKILL', moment).ended).toMatchObject({ signal: 'SIGKILL' });
    expect(await start().ended).toMatchObject({ code: 3 });
    expectEveryRowOnce();
  });

  it.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ] as const)('stops on %s, and resumes by itself', async (signal, code) => {
    const stopped = await start(signal, 50).ended;
    expect(stopped).toMatchObject({ code, out: expect.stringContaining('run the same command again') });
    expect(stopped.err).toMatch(/^\d+ batches written/m);
    expect(idsIn('orders').length).toBeGreaterThan(0);
    expect(idsIn('orders').length).toBeLessThan(idsFor('orders').length);
    expect(await start().ended).toMatchObject({ code: 3 });
    expectEveryRowOnce();
  });

  it('refuses a second import while it runs, and a changed file afterwards', async () => {
    const first = start('pause', 50);
    await first.interrupted;
    const second = await start().ended;
    first.child.stdin.end();
    expect(await first.ended).toMatchObject({ code: 3 });
    expect(second).toMatchObject(refusal(`Process ${first.child.pid} on`));
    expect(await run(contents.replace(',x,', ',y,'))).toMatchObject(refusal('holds rows of another file'));
    expectEveryRowOnce();
  });

  it('fails if the file changes while it runs', async () => {
    const { child, interrupted, ended } = start('pause', 50);
    await interrupted;
    appendFileSync(file, 'orders,1,late,1\n');
    child.stdin.end();
    expect(await ended).toMatchObject(refusal('changed during the import'));
  });
});
