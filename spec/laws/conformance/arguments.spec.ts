import { NEVER } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { signatures } from '../../exports';
import { api, count, fn, type Kind, perKey } from '../../exports/parts/kinds';

const { Channel, RateLimiter, Semaphore } = sluice;

function errorOf(call: () => unknown) {
  try {
    call();
  } catch (error: any) {
    return `${error.name}: ${error.message}`;
  }
}

function expectKind(caller: string, name: string, { allowed, good, outOfRange = [], wrongType }: Kind, call) {
  const errors = (values: unknown[]) => values.map((value) => errorOf(() => call(value))?.replace(/; got .+/, ''));
  const message = `${caller}: ${name} must be ${allowed}`;
  expect(errors(good)).toEqual(good.map(() => undefined));
  expect(errors(outOfRange)).toEqual(outOfRange.map(() => `RangeError: ${message}`));
  expect(errors(wrongType)).toEqual(wrongType.map(() => `TypeError: ${message}`));
}

describe.each(Object.entries(signatures))(
  '%s',
  (title, { call = api[title], args = {}, options, required, shorthand }) => {
    const caller = title.split(' ').at(-1)!;
    const goodArgs = Object.values(args).map(({ good }) => good[0]);

    Object.entries(args).forEach(([name, argumentKind], position) => {
      it(`checks ${name} at the call`, () => {
        expectKind(caller, name, argumentKind, (value) => call(...goodArgs.with(position, value)));
      });
    });

    if (options) {
      const keys = Object.keys(options).join(', ');
      const callWith = (given) => call(...goodArgs, given);

      it.each(Object.keys(options))('checks the option %s at the call', (name) => {
        expectKind(caller, name, options[name], (value) => callWith({ ...required, [name]: value }));
      });

      it('takes undefined for an option that is not set', () => {
        const unset = Object.fromEntries(Object.keys(options).map((name) => [name, undefined]));
        expect(errorOf(() => callWith({ ...unset, ...required }))).toBeUndefined();
      });

      it.each(['capacty', 'toString'])('refuses the key %s, and lists the right ones', (key) => {
        expect(errorOf(() => callWith({ ...required, [key]: 1 }))).toBe(
          `TypeError: ${caller}: options must be among ${keys}; got '${key}'`,
        );
      });

      it('says what belongs where a number was given for the options', () => {
        const object = {
          allowed: `an object { ${keys} }`,
          good: [],
          wrongType: shorthand ? [null] : [5, null, 'text', fn],
        };
        expectKind(caller, 'options', object, callWith);
        if (shorthand) expectKind(caller, 'concurrency', { ...count(1), wrongType: ['5', true] }, callWith);
      });
    }
  },
);

it.each([
  ['5', "'5'"],
  [NaN, 'NaN'],
  [true, 'true'],
  [null, 'null'],
  [undefined, 'undefined'],
  [[5], '[object Array]'],
  [new AbortController(), '[object AbortController]'],
])('shows what was given: %p', (given, shown) => {
  expect(errorOf(() => new Semaphore(given as any))?.split('; got ')[1]).toBe(shown);
});

it('refuses a signal where its options object belongs', () => {
  expect(() => new Channel().receive(AbortSignal.abort() as any)).toThrow('receive: options must be among signal');
});

it.each([{}, { flush: NEVER }])('chunkedByTimeOrSize says that %p lacks a limit', (options) => {
  expect(errorOf(() => api.chunkedByTimeOrSize(options))).toBe(
    'TypeError: chunkedByTimeOrSize: options must have at least one of maxSize, maxWait and maxWeight; got none',
  );
});

it.each([
  [{ maxWeight: 5 }, 'weigh must be a function'],
  [{ maxSize: 5, weigh: fn }, 'maxWeight must be a number above 0'],
])('chunkedByTimeOrSize says what %p lacks', (options, lacking) => {
  expect(errorOf(() => api.chunkedByTimeOrSize(options))).toBe(
    `TypeError: chunkedByTimeOrSize: ${lacking}; got undefined`,
  );
});

it.each<[string, () => unknown]>([
  ['[object AsyncGenerator]. Wrap it in flow()', () => api.safeCollect((async function* () {})(), fn)],
  ['[object ReadableStream]. Wrap it in flow()', () => api.toAsyncIterable(new ReadableStream())],
  ['[object Promise]. Await it, or wrap it in from()', () => api.awaitFirst(Promise.resolve())],
  ['[object Promise]. Pass a function that returns the promise', () => api.flow(Promise.resolve([]))],
  ['[object Object]. An Observable cannot be pulled: pipe it as it is', () => api.flow(NEVER)],
  ['[object AbortController]. Pass its signal', () => api.takeUntilCancelled(new AbortController())],
  ['[object AbortController]. Pass its signal', () => api.awaitFirst(NEVER, { signal: new AbortController() })],
  ['undefined', () => api.takeUntilCancelled()],
])('says what to write instead: %s', (ending, call) => {
  expect(errorOf(call)?.split('; got ')[1]).toBe(ending);
});

it.each([
  [() => new RateLimiter({ per: 1 } as any), 'RateLimiter: limit must be an integer from 1 or Infinity'],
  [() => api.rateLimited({ limit: 1 }), 'rateLimited: per must be above 0 and up to 2147483647 ms'],
])('a rate needs both its parts', (call, message) => {
  expect(errorOf(call)).toBe(`TypeError: ${message}; got undefined`);
});

it.each<[string, () => unknown]>([
  ['concurrentMap: concurrencyPerKey needs key', () => api.concurrentMap(fn, { concurrencyPerKey: 2 })],
  ['chunkedByTimeOrSize: maxPending needs key', () => api.chunkedByTimeOrSize({ maxSize: 2, maxPending: 2 })],
  [
    "chunkedByTimeOrSize: timerStart 'previousChunk' cannot go with key",
    () => api.chunkedByTimeOrSize({ maxWait: 1, key: fn, timerStart: 'previousChunk' }),
  ],
  ["no place in the source's order. Use concurrentMap", () => api.concurrentMapOrdered(fn, { expand: fn })],
  ['zipped: sources[1] must be an Observable; got [object Array]. Wrap it in flow()', () => api.zipped([NEVER, [1]])],
  ['Put the sources in one array', () => api.zipped(NEVER, NEVER)],
])('refuses with: %s', (message, call) => {
  expect(errorOf(call)).toMatch(/^TypeError/);
  expect(errorOf(call)).toContain(message);
});

describe('a limiter with named limits says what to write instead:', () => {
  const limits = { requests: { limit: 2, per: 1 }, tokens: { limit: 100, per: 1 } };
  const named: any = new RateLimiter({ limits });
  it.each<[string, () => unknown]>([
    [
      'TypeError: RateLimiter.run: weight must be an object that names the limits, such as { tokens: 5 }; got 5',
      () => named.run(fn, { weight: 5 }),
    ],
    [
      "TypeError: RateLimiter.acquire: weight must name only the limits requests, tokens; got 'token'",
      () => named.acquire({ weight: { token: 5 } }),
    ],
    [
      'RangeError: withPermit: weight.tokens must be a finite number from 0 to the limit of 100; got 101. It could never fit',
      () => api.withPermit(named, { weight: { tokens: 101 } }),
    ],
    ['TypeError: RateLimiter.run: key is required', () => perKey().run(fn)],
    ['TypeError: rateLimited: key is required', () => api.rateLimited(perKey())],
    ['TypeError: RateLimiter.run: key has no effect', () => named.run(fn, { key: 'a' })],
    ['TypeError: RateLimiter.pauseFor: key has no effect', () => named.pauseFor(1, { key: 'a' })],
    ['TypeError: RateLimiter.resize: limit must be an object that names the limits', () => named.resize(5)],
    ['RangeError: RateLimiter.resize: limit.tokens must be an integer from 1', () => named.resize({ tokens: 0 })],
    [
      'TypeError: RateLimiter: limit, per and perKey cannot stand beside limits',
      () => new RateLimiter({ limits, limit: 1 }),
    ],
    // @ts-expect-error -- `per` is missing
    ['TypeError: RateLimiter: limits.day: per must be', () => new RateLimiter({ limits: { day: { limit: 1 } } })],
    [
      'RangeError: RateLimiter: limits.day: limit must be',
      () => new RateLimiter({ limits: { day: { limit: 0, per: 1 } } }),
    ],
  ])('%s', (message, call) => {
    expect(errorOf(call)?.slice(0, message.length)).toBe(message);
  });

  it.each([-1, '101'])('and does not advise a higher limit for the weight %p', (tokens) => {
    expect(errorOf(() => named.acquire({ weight: { tokens } }))).toMatch(/weight.tokens must be .* got [^.]+$/);
  });
});
