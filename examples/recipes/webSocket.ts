import { flow } from 'rxjs-sluice';
import { createWebSocketStream, WebSocket } from 'ws';

export function messagesFrom(url: string) {
  // Object mode keeps each message whole.
  return flow<string | Buffer>(() => createWebSocketStream(new WebSocket(url), { readableObjectMode: true }));
}
