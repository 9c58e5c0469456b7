import type { AbortOptions } from '../internal/abort';
import { signalOf } from '../internal/arguments';
import { share, shared, sharedKey } from '../internal/sharedKey';
import type { ChannelCore } from './core';
import { ACCEPTED } from './results';

const SENT = Promise.resolve();

/** `send` as a promise. */
export function send<T>(core: ChannelCore<T>, value: T, options: AbortOptions | undefined): Promise<void> {
  const signal = signalOf('send', options);
  return !signal?.aborted && core.trySend(value) === ACCEPTED
    ? SENT
    : new Promise((resolve, reject) => core.offer(value, resolve, reject, signal));
}

/** `send` with callbacks, for `sendTo`, which must work in virtual time. Returns a function that withdraws. */
export type Offer<T> = (value: T, accept: () => void, refuse: () => void) => () => void;

export function shareOffer<T>(channel: object, offer: Offer<T>): void {
  share(channel, sharedKey('offer'), offer);
}

export function offerOf<T>(channel: unknown): Offer<T> {
  return shared(channel, sharedKey('offer')) as Offer<T>;
}
