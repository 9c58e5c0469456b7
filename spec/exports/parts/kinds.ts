// The kinds of argument, each with values that it takes and values that it refuses.
import { asyncScheduler, NEVER, Subscription } from 'rxjs';
import * as sluice from 'rxjs-sluice';

export const api: any = sluice;
export const fn = () => {};

/** What an argument allows, in the message's words; values that it takes; and refused ones, with how they are shown. */
export interface Kind {
  allowed: string;
  good: unknown[];
  outOfRange?: unknown[];
  wrongType: unknown[];
}

export const notNumbers = ['5', null, true, 5n, [5], fn];
export const count = (least: number): Kind => ({
  allowed: `an integer from ${least} or Infinity`,
  good: [least, 7, Infinity],
  outOfRange: [NaN, least - 1, -5, 1.5, -Infinity],
  wrongType: notNumbers,
});
export const duration: Kind = {
  allowed: '0 to 2147483647 ms or Infinity',
  good: [0, 0.5, 2 ** 31 - 1, Infinity],
  outOfRange: [NaN, -1, 2 ** 31],
  wrongType: notNumbers,
};
export const positiveDuration: Kind = {
  allowed: 'above 0 and up to 2147483647 ms, or Infinity',
  good: [0.5, 2 ** 31 - 1, Infinity],
  outOfRange: [NaN, 0, -1, 2 ** 31],
  wrongType: notNumbers,
};
export const choice = (...choices: string[]): Kind => ({
  allowed: choices.map((text) => `'${text}'`).join(' or '),
  good: choices,
  outOfRange: ['', 'other'],
  wrongType: [1, null],
});
export const kind = (allowed: string, good: unknown[], ...more: unknown[]): Kind => ({
  allowed,
  good,
  wrongType: [5, null, {}, Object.create(null), Symbol('s'), ...more],
});
export const callback = kind('a function', [fn], 'text');
export const observable = kind('an Observable', [NEVER], [1], Promise.resolve());
export const scheduler = kind('a scheduler', [asyncScheduler]);
export const flag = kind('true or false', [true, false], 'true');
export const waitOptions = {
  signal: kind('an AbortSignal', [new AbortController().signal], new AbortController(), new EventTarget()),
};
export const token = kind(
  'an AbortSignal, a Subscription, an Observable or a DestroyRef',
  [AbortSignal.abort(), new Subscription(), NEVER, { onDestroy: fn }],
  new AbortController(),
  new Set(),
  { unsubscribe: fn },
);
export const mapOptions = {
  concurrency: count(1),
  prefetch: count(0),
  key: callback,
  failFast: flag,
  awaitCancelled: flag,
  onUndelivered: callback,
  concurrencyPerKey: count(1),
  finishOn: token,
  onProgress: callback,
};
export const sources = kind('an array of Observables', [[], [NEVER]], NEVER);
const number = (allowed: string, good: number[], outOfRange: number[]): Kind => ({
  allowed,
  good,
  outOfRange: [NaN, ...outOfRange],
  wrongType: notNumbers,
});
export const finiteDuration = number('0 to 2147483647 ms', [0, 2 ** 31 - 1], [-1, 2 ** 31 - 0.1, 2 ** 31, Infinity]);
export const weight = number('a finite number from 0', [0, 0.5, 7], [-1, Infinity]);
export const permitOptions = { weight, priority: number('a number', [-1, 0.5, Infinity], []) };
export const rateWeight = number('a finite number from 0 to the limit of 5', [0, 0.5, 5], [-1, 5.5, Infinity]);
export const rate = {
  limit: count(1),
  per: number('above 0 and up to 2147483647 ms', [0.5, 2 ** 31 - 1], [0, 2 ** 31, Infinity]),
  scheduler,
  perKey: flag,
  limits: { allowed: 'an object with a { limit, per } for each name', good: [], wrongType: [5, null, {}, [{}]] },
};
export const anything: Kind = { allowed: 'anything', good: ['a', 0, null, {}], wrongType: [] };
export const perKey = () => new sluice.RateLimiter({ limit: 5, per: 1, perKey: true });
export const waitForRate = { weight: rateWeight, priority: permitOptions.priority, key: anything };
export const limiter = () => new sluice.RateLimiter({ limit: 5, per: 1 });
export const channelOptions = (...more: string[]) => ({
  capacity: count(0),
  overflow: choice('suspend', 'dropOldest', 'dropLatest', ...more),
  onUndelivered: callback,
});

export interface Signature {
  call?: (...args: any[]) => unknown;
  /** The positional arguments, in order. */
  args?: Record<string, Kind>;
  /** The options object that follows them. */
  options?: Record<string, Kind>;
  required?: object;
  /** A number stands for `{ concurrency }`. */
  shorthand?: boolean;
}

export const predicated = { args: { predicate: callback } };
