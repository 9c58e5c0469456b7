import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { HANG_AFTER } from '../support/processes';

const folder = mkdtempSync(join(tmpdir(), 'upload-lines-'));
afterAll(() => rmSync(folder, { recursive: true }));

function start(...args: string[]) {
  const child = spawn(process.execPath, [join(__dirname, '../../examples/upload-lines/main.mjs'), ...args], {
    timeout: HANG_AFTER,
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
  expect(result.out).toMatch(/flow \(main.mjs:\d+\) +│ 1000000 /);
  expect(result.out).toMatch(/\n.*(concurrentMapOrdered|flow) at main\.mjs:\d+.*% of the time.*\n$/);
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

it.each([
  ['a byte that is not UTF-8', Buffer.from('\xef\xbb\xbfcaf\xe9\n', 'latin1')],
  ['half a character at its end', Buffer.from('\xff\xfea\0b', 'latin1')],
])('refuses a file with a byte-order mark and %s', async (_, content) => {
  writeFileSync(join(folder, 'lines.txt'), content);
  const err = expect.stringContaining('not valid for encoding');
  expect(await start(join(folder, 'lines.txt')).ended).toMatchObject({ code: 1, err });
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

(process.platform === 'win32' ? describe.skip : describe)('exits on Ctrl-C', () => {
  const lines = 'line\n'.repeat(100_000);
  const interrupted = { code: 130, err: '', out: expect.stringMatching(/^Interrupted/) };

  it('while a named pipe is quiet', async () => {
    const pipe = join(folder, 'quiet');
    await once(spawn('mkfifo', [pipe]), 'close');
    const { child, ended } = start(pipe);
    const writer = await open(pipe, 'w');
    child.kill('SIGINT');
    expect(await ended).toMatchObject({ ...interrupted, confirmed: 0 });
    await writer.close();
  });

  it('while standard input is open', async () => {
    const { child, ended } = start('-');
    child.stdin.on('error', () => {});
    await new Promise((written) => child.stdin.write(lines, written));
    child.kill('SIGINT');
    expect(await ended).toMatchObject(interrupted);
  });
});

it('reads standard input for -', async () => {
  const { child, ended } = start('-');
  child.stdin.end('a\nb\n');
  expect(await ended).toMatchObject({ code: 0, confirmed: 2 });
});

it('prints its usage when asked, and for what it does not understand', async () => {
  const usage = expect.stringMatching(/^Usage: npm start/);
  expect(await start('--help').ended).toMatchObject({ code: 0, out: usage, err: '' });
  expect(await start('--other').ended).toMatchObject({ code: 2, out: '', err: usage });
  expect(await start('a', 'b').ended).toMatchObject({ code: 2, out: '', err: usage });
});

it('takes a line of 1 MiB, and refuses a longer one', async () => {
  const file = join(folder, 'long.txt');
  writeFileSync(file, `a\n${'x'.repeat(2 ** 20)}\n`);
  expect(await start(file).ended).toMatchObject({ code: 0, confirmed: 2 });
  writeFileSync(file, `a\n${'x'.repeat(2 ** 20 + 1)}`);
  expect(await start(file).ended).toMatchObject({
    code: 1,
    err: expect.stringMatching(/line 2 is longer than 1048576 bytes\n$/),
  });
});
