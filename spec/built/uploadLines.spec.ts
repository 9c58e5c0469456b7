import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

const folder = mkdtempSync(join(tmpdir(), 'upload-lines-'));
afterAll(() => rmSync(folder, { recursive: true }));

function start(...args: string[]) {
  const child = spawn(process.execPath, [join(__dirname, '../../examples/upload-lines/main.mjs'), ...args], {
    timeout: 50_000,
  });
  const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]).then(
    ([out, err, [code]]) => {
      const figure = (name: string) => Number(new RegExp(`${name}: +([\\d,]+)`).exec(out)?.[1].replaceAll(',', ''));
      return { out, err, code, confirmed: figure('confirmed'), inFlight: figure('in flight') };
    },
  );
  return { child, ended };
}

it('confirms a million generated lines, with few in flight', async () => {
  const result = await start().ended;
  expect(result).toMatchObject({ code: 0, err: '', confirmed: 1_000_000 });
  expect(result.out).toMatch(/Batches: +1,0\d\d\n.*\nPeak memory: +\d+ MiB/);
  expect(result.inFlight).toBeLessThanOrEqual(14_000);
});

it.each([
  ['nothing', '', 0],
  ['blank lines, and no final newline', 'a\n\n\nb', 4],
  ['CR endings', 'a\rb\r', 2],
  ['a CRLF split between two reads', `${'x'.repeat(65_535)}\r\nb\r\n`, 2],
  ['a line heavier than a batch', `a\n${'x'.repeat(300_000)}\nb\n`, 3],
  ['Latin-1', Buffer.from('café\n\x85\n', 'latin1'), 2],
  ['UTF-16', Buffer.from('\ufeff\u010a\r\nb\r\n', 'utf16le'), 2],
])('counts the lines of a file with %s', async (_, content, confirmed) => {
  writeFileSync(join(folder, 'lines.txt'), content);
  expect(await start(join(folder, 'lines.txt')).ended).toMatchObject({ code: 0, confirmed });
});

it('says in one line that a file is missing', async () => {
  const err = expect.stringMatching(/^Cannot upload missing\.log: .*no such file.*\n$/);
  expect(await start('missing.log').ended).toMatchObject({ code: 1, out: '', err });
});

(process.platform === 'win32' ? it.skip : it)('confirms what it has read, and stops, on Ctrl-C', async () => {
  const pipe = join(folder, 'pipe');
  await once(spawn('mkfifo', [pipe]), 'close');
  const { child, ended } = start(pipe);
  const writer = await open(pipe, 'w');
  // More than a pipe holds, so once this is written, the example has handled some of it.
  await writer.writeFile('line\n'.repeat(100_000));
  child.kill('SIGINT');
  await writer.writeFile('line\n'.repeat(1_000_000)).catch(() => {});
  await writer.close();
  const result = await ended;
  expect(result).toMatchObject({ code: 130, err: '', out: expect.stringMatching(/^Interrupted/) });
  expect(result.confirmed).toBeGreaterThan(0);
  expect(result.confirmed).toBeLessThan(1_100_000);
});
