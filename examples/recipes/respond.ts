import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { map, type Observable } from 'rxjs';
import { toAsyncIterable, toReadableStream } from 'rxjs-sluice';

const headers = { 'content-type': 'application/x-ndjson' };
const toLines = map((row: unknown) => `${JSON.stringify(row)}\n`);

/** For a fetch-style handler. */
export function toResponse(rows: Observable<unknown>) {
  return new Response(toReadableStream(rows.pipe(toLines)).pipeThrough(new TextEncoderStream()), { headers });
}

/** For Node's own server. It rejects if the client leaves early. */
export function writeRows(rows: Observable<unknown>, response: ServerResponse) {
  return pipeline(Readable.from(toAsyncIterable(rows.pipe(toLines))), response.writeHead(200, headers));
}
