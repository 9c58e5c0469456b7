import type { ReceiveChannel } from 'rxjs-sluice';

type Message = { type: 'watch'; url: string } | { type: 'stop' };

/**
 * An actor that polls until it is told to stop. `poll` should wait for I/O or a timer, or nothing else gets a turn.
 * It rejects if a poll does, or if the inbox is closed with a cause.
 */
export async function runPoller(inbox: ReceiveChannel<Message>, poll: (urls: string[]) => Promise<void>) {
  const urls: string[] = [];
  for (;;) {
    const next = inbox.tryReceive();
    if (next.status === 'empty') await poll(urls);
    else if (next.status === 'closed' && next.cause !== undefined) throw next.cause as Error;
    else if (next.status === 'closed' || next.value.type === 'stop') return;
    else urls.push(next.value.url);
  }
}
