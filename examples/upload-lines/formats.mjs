import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';

/* eslint-disable no-control-regex -- These patterns match bytes. */
const signatures = Object.entries({
  gzip: /^\x1f\x8b/,
  'zip (or xlsx, docx)': /^PK(\x03\x04|\x05\x06|\x07\x08)/,
  bzip2: /^BZh[1-9](1AY&SY|\x17rE8P)/,
  xz: /^\xfd7zXZ\0/,
  zstd: /^\x28\xb5\x2f\xfd/,
  lz4: /^\x04\x22\x4d\x18/,
  '7z': /^7z\xbc\xaf\x27\x1c/,
  tar: /^.{257}ustar( {2})?\0/s,
  PDF: /^%PDF-\d/,
  PNG: /^\x89PNG/,
  JPEG: /^\xff\xd8\xff/,
  GIF: /^GIF8[79]a.{0,7}[\0-\x08]/s,
  BMP: /^BM.{4}\0{4}/s,
  ICO: /^\0\0\x01\0/,
  TIFF: /^(II\*\0|MM\0\*)/,
  'WebP, WAV or AVI': /^RIFF.{4}(WEBP|WAVE|AVI )/s,
  SQLite: /^SQLite format 3\0/,
});

/** Text has a few of these, as separators or junk. Zeros do not count, since a crash or a rotation leaves them in a log. */
function looksBinary(start) {
  const controls = start.match(/[\x01-\x06\x10-\x19\x1c-\x1f]/g) ?? [];
  return new Set(controls).size > 5 && controls.length > start.replaceAll('\0', '').length / 50;
}
/* eslint-enable no-control-regex */

function formatOf(bytes) {
  const start = bytes.toString('latin1', 0, 16_384);
  return signatures.find(([, pattern]) => pattern.test(start))?.[0] ?? (looksBinary(start) ? 'binary' : 'text');
}

export function refuseUnlessText(bytes) {
  const format = formatOf(bytes);
  if (format !== 'text') throw new Error(`it holds ${format} data, not text`);
}

/** A pipe may give one byte at a time. This makes the first chunk long enough to judge, but holds back no whole line. */
async function* withLongStart(chunks) {
  let start = Buffer.alloc(0);
  for await (const bytes of chunks) {
    if (start) start = Buffer.concat([start, bytes]);
    if (start && start.length < 512 && !start.includes('\n') && !start.includes('\r')) continue;
    yield start ?? bytes;
    start = null;
  }
  if (start?.length) yield start;
}

/** A stream's bytes, unpacked if they are gzip. */
export async function* unpacked(stream) {
  const chunks = withLongStart(stream);
  const { done, value: start } = await chunks.next();
  if (done) return;
  async function* all() {
    yield start;
    yield* chunks;
  }
  if (formatOf(start) !== 'gzip') return yield* all();
  try {
    // The callback has nothing to do, since the reader of the last stream gets any error.
    yield* withLongStart(pipeline(all(), createGunzip(), () => {}));
  } catch (error) {
    if (!String(error.code).startsWith('Z_')) throw error;
    throw new Error(`its gzip data is cut short or damaged (${error.message})`, { cause: error });
  }
}
