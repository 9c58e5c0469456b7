import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { map, type Observable } from 'rxjs';
import { toAsyncIterable } from 'rxjs-sluice';

/** In a controller: `@Get('events') events(@Res() response: ServerResponse) { return sendEvents(rows, response); }` */
export async function sendEvents(events: Observable<unknown>, response: ServerResponse) {
  const frames = events.pipe(map((event) => `data: ${JSON.stringify(event)}\n\n`));
  response.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-cache' }).flushHeaders();
  try {
    await pipeline(Readable.from(toAsyncIterable(frames)), response);
  } catch (error) {
    // A client that leaves is the usual end of such a stream.
    if ((error as { code?: string }).code !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
  }
}
