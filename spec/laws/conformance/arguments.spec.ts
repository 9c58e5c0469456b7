import { asyncScheduler, NEVER, Subject, Subscription } from 'rxjs';
import * as sluice from 'rxjs-sluice';

const { Channel, RateLimiter, Semaphore } = sluice;
const api: any = sluice;
const fn = () => {};

/** What an argument allows, in the message's words; values that it takes; and refused ones, with how they are shown. */
interface Kind {
  allowed: string;
  good: unknown[];
  outOfRange?: unknown[];
  wrongType: unknown[];
}

const notNumbers = ['5', null, true, 5n, [5], fn];
const count = (least: number): Kind => ({
  allowed: `an integer from ${least} or Infinity`,
  good: [least, 7, Infinity],
  outOfRange: [NaN, least - 1, -5, 1.5, -Infinity],
  wrongType: notNumbers,
});
const duration: Kind = {
  allowed: '0 to 2147483647 ms or Infinity',
  good: [0, 0.5, 2 ** 31 - 1, Infinity],
  outOfRange: [NaN, -1, 2 ** 31],
  wrongType: notNumbers,
};
const positiveDuration: Kind = {
  allowed: 'above 0 and up to 2147483647 ms, or Infinity',
  good: [0.5, 2 ** 31 - 1, Infinity],
  outOfRange: [NaN, 0, -1, 2 ** 31],
  wrongType: notNumbers,
};
const choice = (...choices: string[]): Kind => ({
  allowed: choices.map((text) => `'${text}'`).join(' or '),
  good: choices,
  outOfRange: ['', 'other'],
  wrongType: [1, null],
});
const kind = (allowed: string, good: unknown[], ...more: unknown[]): Kind => ({
  allowed,
  good,
  wrongType: [5, null, {}, Object.create(null), Symbol('s'), ...more],
});
const callback = kind('a function', [fn], 'text');
const observable = kind('an Observable', [NEVER], [1], Promise.resolve());
const scheduler = kind('a scheduler', [asyncScheduler]);
const flag = kind('true or false', [true, false], 'true');
const waitOptions = {
  signal: kind('an AbortSignal', [new AbortController().signal], new AbortController(), new EventTarget()),
};
const token = kind(
  'an AbortSignal, a Subscription, an Observable or a DestroyRef',
  [AbortSignal.abort(), new Subscription(), NEVER, { onDestroy: fn }],
  new AbortController(),
  new Set(),
  { unsubscribe: fn },
);
const mapOptions = {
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
const sources = kind('an array of Observables', [[], [NEVER]], NEVER);
const number = (allowed: string, good: number[], outOfRange: number[]): Kind => ({
  allowed,
  good,
  outOfRange: [NaN, ...outOfRange],
  wrongType: notNumbers,
});
const finiteDuration = number('0 to 2147483647 ms', [0, 2 ** 31 - 1], [-1, 2 ** 31 - 0.1, 2 ** 31, Infinity]);
const weight = number('a finite number from 0', [0, 0.5, 7], [-1, Infinity]);
const permitOptions = { weight, priority: number('a number', [-1, 0.5, Infinity], []) };
const rateWeight = number('a finite number from 0 to the limit of 5', [0, 0.5, 5], [-1, 5.5, Infinity]);
const rate = {
  limit: count(1),
  per: number('above 0 and up to 2147483647 ms', [0.5, 2 ** 31 - 1], [0, 2 ** 31, Infinity]),
  scheduler,
  perKey: flag,
  limits: { allowed: 'an object with a { limit, per } for each name', good: [], wrongType: [5, null, {}, [{}]] },
};
const anything: Kind = { allowed: 'anything', good: ['a', 0, null, {}], wrongType: [] };
const perKey = () => new RateLimiter({ limit: 5, per: 1, perKey: true });
const waitForRate = { weight: rateWeight, priority: permitOptions.priority, key: anything };
const limiter = () => new RateLimiter({ limit: 5, per: 1 });
const channelOptions = (...more: string[]) => ({
  capacity: count(0),
  overflow: choice('suspend', 'dropOldest', 'dropLatest', ...more),
  onUndelivered: callback,
});

interface Signature {
  call?: (...args: any[]) => unknown;
  /** The positional arguments, in order. */
  args?: Record<string, Kind>;
  /** The options object that follows them. */
  options?: Record<string, Kind>;
  required?: object;
  /** A number stands for `{ concurrency }`. */
  shorthand?: boolean;
}

const predicated = { args: { predicate: callback } };
const signatures: Record<string, Signature> = {
  Channel: { call: (options) => new Channel(options), options: channelOptions() },
  'Channel.send': { call: (options) => new Channel().send(1, options), options: waitOptions },
  'Channel.receive': { call: (options) => new Channel().receive(options), options: waitOptions },
  'Channel.receiveCatching': { call: (options) => new Channel().receiveCatching(options), options: waitOptions },
  channelOver: {
    args: { subject: kind('a Subject', [new Subject()], NEVER, { next: fn }) },
    options: channelOptions(),
  },
  Semaphore: { call: (permits) => new Semaphore(permits), args: { permits: count(1) } },
  'Semaphore.acquire': {
    call: (options) => new Semaphore(1).acquire(options),
    options: { ...waitOptions, ...permitOptions },
  },
  'Semaphore.run': {
    call: (work, options) => new Semaphore(1).run(work, options),
    args: { work: callback },
    options: { ...waitOptions, ...permitOptions },
  },
  'Semaphore.tryAcquire': { call: (options) => new Semaphore(1).tryAcquire(options), options: { weight } },
  'Semaphore.resize': { call: (permits) => new Semaphore(1).resize(permits), args: { permits: count(1) } },
  RateLimiter: { call: (options) => new RateLimiter(options), required: { limit: 1, per: 1 }, options: rate },
  'RateLimiter.acquire': {
    call: (options) => perKey().acquire(options),
    required: { key: 1 },
    options: { ...waitOptions, ...waitForRate },
  },
  'RateLimiter.run': {
    call: (work, options = { key: 1 }) => perKey().run(work, options),
    args: { work: callback },
    required: { key: 1 },
    options: { ...waitOptions, ...waitForRate, actualWeight: { ...callback, good: [() => 1] } },
  },
  'RateLimiter.tryAcquire': {
    call: (options) => perKey().tryAcquire(options),
    required: { key: 1 },
    options: { weight: rateWeight, key: anything },
  },
  'RateLimiter withPermit': {
    call: (options) => api.withPermit(perKey(), options),
    required: { key: 1 },
    options: { ...waitOptions, ...waitForRate, actualWeight: callback },
  },
  'RateLimiter.resize': { call: (limit) => limiter().resize(limit), args: { limit: count(1) } },
  'RateLimiter.pauseFor': {
    call: (ms, options) => perKey().pauseFor(ms, options),
    options: { key: anything },
    args: { ms: finiteDuration },
  },

  flow: {
    args: { input: kind('an Iterable, an AsyncIterable or a stream', [[], 'text', fn], NEVER, Promise.resolve()) },
  },
  fromAbortable: { args: { call: callback } },
  channelFlow: { args: { block: callback }, options: channelOptions() },
  callbackFlow: { args: { block: callback }, options: channelOptions() },

  chunkedByTimeOrSize: {
    required: { maxWeight: 1, weigh: fn, key: fn },
    options: {
      maxSize: count(1),
      maxWait: duration,
      timerStart: { ...choice('firstItem', 'lastItem', 'previousChunk'), good: ['firstItem', 'lastItem'] },
      maxWeight: {
        allowed: 'a number above 0',
        good: [0.5, Infinity],
        outOfRange: [NaN, 0, -1],
        wrongType: notNumbers,
      },
      weigh: callback,
      flush: observable,
      scheduler,
      onUndelivered: callback,
      key: callback,
      maxPending: count(1),
    },
  },
  concurrentMapOrdered: {
    args: { project: callback },
    required: { key: fn },
    options: { ...mapOptions, readAhead: count(0) },
    shorthand: true,
  },
  concurrentMap: {
    args: { project: callback },
    required: { key: fn },
    options: { ...mapOptions, expand: callback },
    shorthand: true,
  },
  zipped: { args: { sources } },
  mergeSorted: { args: { sources, compare: callback } },
  batchCalls: {
    args: { loadMany: callback },
    options: { keyOf: callback, maxSize: count(1), maxWait: finiteDuration, concurrency: count(1), scheduler },
  },
  'a call of batchCalls': { call: (options) => api.batchCalls(() => [1])(1, options), options: waitOptions },
  mapLatest: { args: { project: callback }, options: { onNewer: choice('cancel', 'finish') } },
  pauseWhen: { args: { paused: observable } },
  rateLimited: {
    args: {
      limiter: {
        allowed: 'a RateLimiter or an object { limit, per, scheduler }',
        good: [limiter(), { limit: 1, per: 1 }],
        wrongType: [5, null, new Semaphore(1)],
      },
    },
    options: { weigh: callback, key: { ...callback, good: [] } },
  },
  takeUntilCancelled: {
    args: {
      token,
    },
    options: { onCancel: choice('complete', 'error') },
  },
  singleResult: predicated,
  singleOrError: predicated,
  singleOrNull: predicated,
  firstResult: predicated,
  firstOrError: predicated,
  firstOrNull: predicated,
  buffered: { options: channelOptions('error') },
  timeSliced: { args: { budgetMs: duration }, options: { scheduler } },
  idleTimeout: { args: { ms: duration }, options: { scheduler } },
  watchStalls: {
    call: (options) => sluice.watchStalls(options)(),
    options: { after: positiveDuration, backlog: count(1), onReport: callback, scheduler },
  },
  measureStages: { call: (options) => sluice.measureStages(options).stop(), options: { scheduler } },
  sendTo: { args: { channel: kind('a Channel', [new Channel()], new Subject()) } },
  withPermit: {
    args: { limit: kind('a Semaphore or a RateLimiter', [new Semaphore(1), limiter()]) },
    options: { ...waitOptions, ...permitOptions },
  },

  safeCollect: { args: { source: observable, action: callback }, options: { ...waitOptions, until: token } },
  awaitFirst: { args: { source: observable }, options: waitOptions },
  awaitSingle: { args: { source: observable }, options: waitOptions },
  toAsyncIterable: { args: { source: observable } },
  toReadableStream: { args: { source: observable } },
  toChannel: { args: { source: observable }, options: channelOptions() },
};

const takeNothingToCheck = ['conflate', 'unheld', 'holdSource', 'ChannelClosedError', 'BufferOverflowError'];

it('covers every export', () => {
  expect([...Object.keys(signatures), ...takeNothingToCheck]).toEqual(
    expect.arrayContaining(Object.keys(jest.requireActual('rxjs-sluice'))),
  );
});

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
