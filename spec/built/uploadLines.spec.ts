import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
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
  ['colours and a bell', '\x1b[31ma\x1b[0m\x07\n\f\b\n', 2],
  ['control characters between fields', 'a\x01b\x02c\x03d\x1f\n'.repeat(3), 3],
  ['the zeros that a rotation leaves', `${'\0'.repeat(100_000)}a\nb\n`, 2],
  ['one line of junk', `${'a request\n'.repeat(100)}\x16\x03\x01\x02\0\x04\x05\x06\n`, 101],
  ['a start like that of a binary format', 'BZh, PK, BM and GIF89a\n', 1],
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

const log = Array.from({ length: 2000 }, (_, line) => `INFO request=${line}\n`).join('');
const latin1 = (bytes: string) => Buffer.from(bytes, 'latin1');
const noise = createHash('shake256', { outputLength: 5000 }).digest();

function upload(content: Buffer) {
  writeFileSync(join(folder, 'upload'), content);
  return start(join(folder, 'upload')).ended;
}

describe('a gzipped log', () => {
  const packed = gzipSync(log);

  it.each([
    ['one part', packed, 2000],
    ['two parts', Buffer.concat([packed, packed]), 4000],
    ['UTF-16', gzipSync(Buffer.from(`\ufeff${log}`, 'utf16le')), 2000],
    ['nothing', gzipSync(''), 0],
  ])('is unpacked, with %s', async (_, content, confirmed) => {
    expect(await upload(content)).toMatchObject({ code: 0, err: '', confirmed });
  });

  it('is unpacked from standard input, though its first byte comes alone', async () => {
    const { child, ended } = start('-');
    child.stdin.write(packed.subarray(0, 1));
    await sleep(500);
    child.stdin.end(packed.subarray(1));
    expect(await ended).toMatchObject({ code: 0, confirmed: 2000 });
  });

  it.each([2, 2000, -1])('fails if it is cut at byte %i', async (end) => {
    const err = expect.stringMatching(/upload: its gzip data is cut short or damaged/);
    expect(await upload(packed.subarray(0, end))).toMatchObject({ code: 1, out: '', err });
  });
});

describe('what is not text', () => {
  it.each([
    ['zip', latin1(`PK\x03\x04${log}`)],
    ['bzip2', latin1('BZh91AY&SY')],
    ['xz', latin1('\xfd7zXZ\0')],
    ['zstd', latin1('\x28\xb5\x2f\xfd')],
    ['PNG', latin1('\x89PNG\r\n\x1a\n')],
    ['JPEG', latin1('\xff\xd8\xff\xe0')],
    ['ICO', latin1('\0\0\x01\0\x01\0\x10\x10')],
    ['PDF', latin1('%PDF-1.4\n')],
    ['tar', gzipSync(`${'a.log'.padEnd(257, '\0')}ustar\0${log}`)],
    ['binary', noise],
    ['binary', gzipSync(noise)],
    ['binary', Buffer.alloc(5000)],
  ])('is refused as %s (%#)', async (kind, content) => {
    const err = expect.stringMatching(`^Cannot upload .*upload: it holds ${kind}.* data, not text\n$`);
    expect(await upload(content)).toMatchObject({ code: 1, out: '', err });
  });

  it('is refused while standard input is open', async () => {
    const { child, ended } = start('-');
    child.stdin.write(gzipSync(noise));
    const giveUp = setTimeout(() => child.kill(), 10_000);
    expect(await ended.finally(() => clearTimeout(giveUp))).toMatchObject({ code: 1 });
  });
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

  it.each([
    ['text', lines],
    ['gzip', gzipSync(lines, { level: 0 }).subarray(0, -100)],
  ])('while standard input is open, with %s', async (_, content) => {
    const { child, ended } = start('-');
    child.stdin.on('error', () => {});
    await new Promise((written) => child.stdin.write(content, written));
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
