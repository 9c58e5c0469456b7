import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { upTo } from '../support/helpers';
import { background, output, root } from '../support/processes';

let folder: string;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'import-'))));
afterEach(() => rmSync(folder, { recursive: true }));

const sample = readFileSync(join(root, 'examples/import-csv/sample.csv'), 'utf8');
const rejects = () =>
  readFileSync(join(folder, 'rejects.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

function commandFor(contents: string | Buffer) {
  writeFileSync(join(folder, 'rows.csv'), contents);
  return ['examples/import-csv/main.mjs', join(folder, 'rows.csv'), folder];
}

it.each([
  ['as it is', sample],
  ['with a mark and CRLF', `\ufeff${sample.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${sample}`, 'utf16le')],
  ['with semicolons, a title and empty rows', `Export\n\n${sample.replace(/,(?! )/g, ';')};;;\n\n`],
])('imports the sample %s, and writes its bad rows to the rejects', async (_, contents) => {
  expect(await output(process.execPath, commandFor(contents))).toBe(
    'orders: 2 rows, 27.70 in all\npayments: 2 rows, 1275.25 in all\nrefunds: 1 rows, -24.50 in all\n' +
      'rejects: 2 rows, in rejects.jsonl\n',
  );
  expect(rejects().map(({ problem }) => problem)).toEqual([
    "the id 'three' is not a whole number",
    "the table 'invoices' is none of orders, payments, refunds",
  ]);
});

it.each([
  ['Save it as "CSV UTF-8"', Buffer.from(sample, 'latin1')],
  ['needs a header', 'a,b\n1,2\n'],
])('refuses a file with: %s', async (message, contents) => {
  await expect(output(process.execPath, commandFor(contents))).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
});

it('says where to resume after Ctrl-C, and then has every row once', async () => {
  const tables = ['orders', 'orders', 'payments', 'refunds', 'unknown'];
  const command = commandFor(
    `table,id,name,amount\n${upTo(60_000)
      .map((id) => `${tables[id % 5]},${id},x,1\n`)
      .join('')}`,
  );
  const importing = background(process.execPath, command);
  const resumeAt = importing.printed(/(?<=with the line )\d+\n/);
  await importing.warned();
  await importing.stop('SIGINT');
  const line = Number(await resumeAt);
  expect([line > 1, line < 60_000, importing.errors()]).toEqual([true, true, expect.stringMatching(/^Line \d+/)]);

  expect(await output(process.execPath, [...command, `${line}`])).toBe(
    'orders: 24000 rows, 24000.00 in all\npayments: 12000 rows, 12000.00 in all\nrefunds: 12000 rows, 12000.00 in all\n' +
      'rejects: 12000 rows, in rejects.jsonl\n',
  );
});
