import { type AbortOptions, signalOf } from '../cancellation/abort';
import { watchCall } from '../kernel/watchedCall';
import type { ChannelCore } from './core';
import { ACCEPTED } from './results';

const SENT = /* @__PURE__ */ Promise.resolve();

/** `send` as a promise. */
export function send<T>(core: ChannelCore<T>, value: T, options: AbortOptions | undefined): Promise<void> {
  const signal = signalOf('Channel.send', options);
  if (!signal?.aborted && core.trySend(value) === ACCEPTED) {
    return SENT;
  }
  const call = watchCall('send');
  return new Promise((resolve, reject) => core.offer(value, resolve, reject, signal, call));
}
