import { retry, timer } from 'rxjs';
import { buffered, callbackFlow } from 'rxjs-sluice';

export function liveMessages(url: string) {
  return callbackFlow<string>(({ trySend, close }) => {
    const socket = new WebSocket(url);
    socket.onmessage = ({ data }: MessageEvent<string>) => trySend(data);
    // 1000 is a normal close, and 1005 is one without a code. A cut connection gives 1006.
    socket.onclose = ({ code }) => close(code === 1000 || code === 1005 ? undefined : new Error(`Closed with ${code}`));
    return () => socket.close();
  }).pipe(
    buffered({ capacity: 1000, overflow: 'dropOldest' }),
    retry({ delay: (_, retries) => timer(Math.min(250 * 2 ** retries, 30_000)), resetOnSuccess: true }),
  );
}
