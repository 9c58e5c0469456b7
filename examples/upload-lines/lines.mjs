import { constants, createReadStream, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { addAbortSignal } from 'node:stream';
import { isatty, ReadStream } from 'node:tty';
import { refuseUnlessText, unpacked } from './formats.mjs';

/** A line is kept whole, so without a limit a file with no line ends would be too. */
export const LONGEST_LINE = 2 ** 20;

export function* generateLogLines(count) {
  const levels = ['INFO', 'INFO', 'INFO', 'WARN', 'ERROR'];
  for (let line = 0; line < count; line++) {
    yield `${levels[line % levels.length]} request=${line} path=/orders/${line % 977} took=${line % 313}ms`;
  }
}

/** A file's lines, ended by LF, CRLF or CR. Each character is one byte, so no encoding is guessed at or damaged. */
export async function* readLines(path, signal) {
  let unfinished = '';
  let endedWithCr = false;
  let count = 0;
  for await (const text of readText(path, signal)) {
    const lines = text.slice(endedWithCr && text[0] === '\n' ? 1 : 0).split(/\r\n|\r|\n/);
    endedWithCr = text.endsWith('\r');
    lines[0] = unfinished + lines[0];
    // Only the first can be longer than one read.
    if (lines[0].length > LONGEST_LINE) throw new Error(`line ${count + 1} is longer than ${LONGEST_LINE} bytes`);
    unfinished = lines.pop();
    count += lines.length;
    yield* lines;
  }
  if (count === 0 && /^\0+$/.test(unfinished)) throw new Error('it holds binary data, not text');
  if (unfinished) yield unfinished;
}

/** A read of a quiet pipe or terminal through `fs` cannot be interrupted, and would keep the process from exiting. */
function open(path) {
  if (path === '-' || path === '/dev/stdin') return process.stdin;
  if (statSync(path).isFIFO()) {
    return new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
  }
  const fd = openSync(path);
  return isatty(fd) ? new ReadStream(fd) : createReadStream(path, { fd });
}

const encodingsByMark = { '\xef\xbb': 'utf-8', '\xff\xfe': 'utf-16le', '\xfe\xff': 'utf-16be' };

/** A file that starts with a byte-order mark becomes UTF-8 without the mark. Any other is left as it is. */
async function* readText(path, signal) {
  let decoder;
  const input = addAbortSignal(signal, open(path));
  try {
    for await (const bytes of unpacked(input)) {
      if (decoder === undefined) {
        const encoding = encodingsByMark[bytes.toString('latin1', 0, 2)];
        if (!encoding) refuseUnlessText(bytes);
        decoder = encoding ? new TextDecoder(encoding, { fatal: true }) : null;
      }
      yield (decoder ? Buffer.from(decoder.decode(bytes, { stream: true })) : bytes).toString('latin1');
    }
  } finally {
    // After a refusal, an open pipe would keep the process from exiting.
    input.destroy();
  }
  // This throws if the file ends in the middle of a character.
  decoder?.decode();
}
