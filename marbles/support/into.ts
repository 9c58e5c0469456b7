import { tap } from 'rxjs';
import { sendTo } from 'rxjs-sluice';

/** Sends the source's values, and closes the channel as the source ends. */
export const into = (channel) => (source) =>
  source.pipe(sendTo(channel), tap({ complete: () => channel.close(), error: (error) => channel.close(error) }));
