import { concat, defer, ignoreElements } from 'rxjs';
import { flow } from 'rxjs-sluice';
import { createWebSocketStream, WebSocket } from 'ws';

/**
 * This uses the `ws` package, in Node. While your consumer is busy, the socket is not read, so the server has to wait.
 * Unsubscribing closes the connection. A cut connection is an error, so `retry` reconnects. For a browser, see
 * browserSocket.ts.
 */
export function messagesFrom(url: string) {
  return defer(() => {
    const socket = new WebSocket(url);
    const closed = new Promise<number>((resolve) => socket.once('close', resolve));
    // The stream just ends, however the socket was closed. 1000 is a normal close, and 1005 is one without a code.
    const ending = defer(async () => {
      const code = await closed;
      if (code !== 1000 && code !== 1005) throw new Error(`${url} was closed with ${code}`);
    });
    // Object mode keeps each message whole.
    const messages = flow<string | Buffer>(createWebSocketStream(socket, { readableObjectMode: true }));
    return concat(messages, ending.pipe(ignoreElements()));
  });
}
