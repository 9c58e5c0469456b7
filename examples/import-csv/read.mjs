import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { parse } from 'csv-parse';
import { parse as parseText } from 'csv-parse/sync';
import { flow } from 'rxjs-sluice';
import { COLUMNS, toRow } from './rows.mjs';

const LINE_BREAKS = /\r\n|\n|\r/g;
const LONGEST_ROW = 2 ** 20;

/** The file's rows, good and bad. Each has the line that it starts on. */
export function readRows(file) {
  return flow(async function* () {
    const { encoding, delimiter } = await inspect(file);
    let header;
    for await (const { cells, line } of readRecords(file, encoding, delimiter)) {
      const filled = cells.filter(Boolean).length;
      if (filled === 0) continue;
      if (header) yield toRow(cells, line, { header, delimiter });
      else if (isHeader(cells)) header = toHeader(cells);
      // A row may have an empty name, and so one cell less.
      else if (filled >= COLUMNS.length - 1) throw new Error(`Line ${line} looks like a row, but is above the header`);
    }
    if (!header) throw new Error(`The header of ${file} is inside a quoted cell`);
  });
}

export async function checksumOf(file) {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(file)) hash.update(chunk);
  return hash.digest('hex');
}

const isHeader = (cells) => COLUMNS.every((column) => cells.some((cell) => cell.trim().toLowerCase() === column));

function toHeader(cells) {
  if (cells.join().match(LINE_BREAKS)) throw new Error('The header spans lines, and may have swallowed rows');
  // Columns without a name at the end do not count, so that a cell under one of them is a cell too many.
  const header = cells.slice(0, cells.findLastIndex(Boolean) + 1).map((cell) => cell.toLowerCase());
  const repeated = COLUMNS.find((column) => header.indexOf(column) !== header.lastIndexOf(column));
  if (repeated) throw new Error(`The header has the column '${repeated}' twice`);
  return header;
}

/** The parser leaves the quotes on a cell that has spaces after its closing quote. */
const tidy = (cell) => cell.replace(/^"(.*)"[ \t]+$/s, '$1').trim();

async function* readRecords(file, encoding, delimiter) {
  const format = { delimiter, record_delimiter: ['\r\n', '\n', '\r'], ltrim: true };
  // The parser's own count of lines is of no use here, since it takes a CRLF inside quotes for two.
  let nextLine = 1;
  // The parser's limit counts only what is inside the cells, so a row of nothing but commas would fill the memory.
  let sinceLastRow = 0;
  async function* limitRows(texts) {
    for await (const text of texts) {
      sinceLastRow += text.length;
      if (sinceLastRow > 2 * LONGEST_ROW) throw Object.assign(new Error('Too long'), { code: 'CSV_MAX_RECORD_SIZE' });
      yield text;
    }
  }
  function onRecord({ record, raw }) {
    const line = nextLine;
    sinceLastRow = 0;
    const breaks = record.join().match(LINE_BREAKS)?.length ?? 0;
    // A stray quote, as in 12" pipe, is harmless within one line. Across lines it swallows rows, so this throws for it.
    if (breaks > 0) parseText(raw, format);
    nextLine += 1 + breaks;
    return { cells: record.map(tidy), line };
  }
  const lenient = { relax_column_count: true, relax_quotes: true };
  const parser = parse({ ...format, ...lenient, max_record_size: LONGEST_ROW, raw: true, on_record: onRecord });
  try {
    // Unlike pipe, pipeline closes the file when the parser is closed. Its errors reach us through the parser.
    yield* pipeline(createReadStream(file), decodeAs(encoding), limitRows, parser, () => {});
  } catch (error) {
    const fault = {
      CSV_QUOTE_NOT_CLOSED: 'has a quote that is not closed',
      CSV_INVALID_CLOSING_QUOTE: 'has a quote that is not closed',
      INVALID_OPENING_QUOTE: 'spans lines, and has a stray quote',
      CSV_MAX_RECORD_SIZE: 'is longer than 1 MiB, or has a quote that is not closed',
    }[error.code];
    throw fault ? new Error(`The row on line ${nextLine} ${fault}`, { cause: error }) : error;
  }
}

/** Finds the encoding from the byte-order mark, and the delimiter from the header, which a title may precede. */
async function inspect(file) {
  const handle = await open(file);
  const { buffer, bytesRead } = await handle.read().finally(() => handle.close());
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[buffer.toString('hex', 0, 2)] ?? 'utf-8';
  for (const line of new TextDecoder(encoding).decode(buffer.subarray(0, bytesRead)).split(LINE_BREAKS)) {
    const delimiter = [',', ';', '\t', '|'].find((mark) => isHeader(line.replaceAll('"', '').split(mark)));
    if (delimiter) return { encoding, delimiter };
  }
  throw new Error(`${file} needs a header with the columns ${COLUMNS.join(', ')}, in UTF-8 or in UTF-16 with a mark`);
}

const decodeAs = (encoding) =>
  async function* (chunks) {
    const decoder = new TextDecoder(encoding, { fatal: true });
    try {
      for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
      yield decoder.decode();
    } catch (error) {
      if (error.code !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error;
      throw new Error(`The file is not valid ${encoding}. Save it as "CSV UTF-8"`, { cause: error });
    }
  };
