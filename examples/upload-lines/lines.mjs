import { createReadStream } from 'node:fs';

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
  for await (const text of readText(path, signal)) {
    const lines = text.slice(endedWithCr && text[0] === '\n' ? 1 : 0).split(/\r\n|\r|\n/);
    endedWithCr = text.endsWith('\r');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    yield* lines;
  }
  if (unfinished) yield unfinished;
}

const encodingsByMark = { '\xef\xbb': 'utf-8', '\xff\xfe': 'utf-16le', '\xfe\xff': 'utf-16be' };

/** A file that starts with a byte-order mark becomes UTF-8 without the mark. Any other is left as it is. */
async function* readText(path, signal) {
  let decoder;
  for await (const bytes of createReadStream(path, { signal })) {
    if (decoder === undefined) {
      const encoding = encodingsByMark[bytes.toString('latin1', 0, 2)];
      decoder = encoding ? new TextDecoder(encoding) : null;
    }
    yield (decoder ? Buffer.from(decoder.decode(bytes, { stream: true })) : bytes).toString('latin1');
  }
}
