import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { parse } from 'csv-parse';
import { flow } from 'rxjs-sluice';

export function csvRows(path: string) {
  // The callback can be empty, because the parser passes any error on to the flow.
  return flow<string[]>(() => pipeline(createReadStream(path), parse(), () => {}));
}
