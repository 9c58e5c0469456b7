import { merge } from 'rxjs';
import { type AbortOptions, awaitFirst, type ReceiveChannel } from 'rxjs-sluice';

/** The channels take turns to be asked first, so a busy one starves no other. */
export function fairSelect<T>(channels: ReceiveChannel<T>[]) {
  let turn = 0;
  return (options?: AbortOptions) => {
    const first = turn++ % channels.length;
    return awaitFirst(merge(...channels.slice(first), ...channels.slice(0, first)), options);
  };
}
