import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { parse } from 'csv-parse';
import { map } from 'rxjs';
import { flow } from 'rxjs-sluice';

export function csvRows(path: string) {
  return flow<string[] | Error>(() => {
    // Excel starts the file with a byte-order mark.
    const parser = parse({ bom: true, skip_empty_lines: true, skip_records_with_error: true });
    // A stream that fails drops the rows in its buffer. So a bad row's error queues up behind them.
    parser.on('skip', (error) => parser.push(error));
    // The callback can be empty, because the parser passes any other error on to the flow.
    return pipeline(createReadStream(path), parser, () => {});
  }).pipe(
    map((row) => {
      if (Array.isArray(row)) return row;
      throw row;
    }),
  );
}
