import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { parse } from 'csv-parse';
import { flow } from 'rxjs-sluice';

export const TABLES = ['orders', 'payments', 'refunds'];
const COLUMNS = ['table', 'id', 'name', 'amount'];

/** The file's rows. A good one has its `table`. A bad one has a `problem` instead, and its `text`. */
export function readRows(file) {
  return flow(async function* () {
    const { encoding, delimiter, headerLine } = await inspect(file);
    const options = { delimiter, from_line: headerLine, record_delimiter: ['\r\n', '\n', '\r'] };
    const lenient = { relax_column_count: true, relax_quotes: true, skip_records_with_empty_values: true };
    const parser = parse({ ...options, ...lenient, info: true });
    // Unlike pipe, pipeline closes the file when the parser is closed. Its errors reach us through the parser.
    pipeline(createReadStream(file), decodeAs(encoding), parser, () => {});

    let header;
    for await (const { record, info } of parser) {
      const cells = record.map((cell) => cell.trim());
      if (header) yield toRow(cells, header, info.lines);
      else header = cells.map((name) => name.toLowerCase());
    }
  });
}

function toRow(cells, header, line) {
  const [table, id, name, amount] = COLUMNS.map((column) => cells[header.indexOf(column)] ?? '');
  const problem = [
    cells.length < header.findLastIndex(Boolean) + 1 && 'too few columns',
    cells.slice(header.length).some(Boolean) && 'too many columns',
    !TABLES.includes(table.toLowerCase()) && `the table '${table}' is none of ${TABLES.join(', ')}`,
    !/^\d{1,15}$/.test(id) && `the id '${id}' is not a whole number`,
    !/^-?\d{1,13}(\.\d\d?)?$/.test(amount) && `the amount '${amount}' is not written like -1234.50`,
  ].find(Boolean);
  if (problem) return { line, problem, text: cells };
  return { line, table: table.toLowerCase(), id: Number(id), name, cents: Math.round(100 * Number(amount)) };
}

/** Finds the encoding from the byte-order mark, and the delimiter from the header, which a title may precede. */
async function inspect(file) {
  const handle = await open(file);
  const { buffer, bytesRead } = await handle.read().finally(() => handle.close());
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[buffer.toString('hex', 0, 2)] ?? 'utf-8';
  const lines = new TextDecoder(encoding).decode(buffer.subarray(0, bytesRead)).split(/\r\n|\n|\r/);
  for (const [index, line] of lines.entries()) {
    for (const delimiter of [',', ';', '\t', '|']) {
      const names = line.split(delimiter).map((name) => name.replaceAll('"', '').trim().toLowerCase());
      if (COLUMNS.every((column) => names.includes(column))) return { encoding, delimiter, headerLine: index + 1 };
    }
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
