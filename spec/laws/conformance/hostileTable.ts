/*
 * Every operator with every option, for hostileCallbacks.spec.ts. Each function that a user would write calls
 * `world.call` or `world.teardown`, which is where the test interferes.
 */
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import type { World } from './hostileWorld';

export interface Entry {
  /** Makes the operator. A sink returns its promise, and does its own consuming. */
  apply(source: rx.Observable<number>, options: any, world: World): rx.Observable<unknown> | Promise<unknown>;
  /** A value for each option. They are tried in pairs. */
  options?: Record<string, (world: World) => object>;
  /** The options that every trial has. */
  always?: (world: World) => object;
  /** Whether a value is accounted for by the start of its task, and not by being emitted. */
  runsTasks?: boolean;
  /** Whether it drops values by design, with no callback to hand them to. */
  drops?: boolean;
}

const handsBack = (world: World) => ({ onUndelivered: (value) => world.handBack(value) });
const scheduler = () => ({ scheduler: rx.asyncScheduler });
const key = (world: World) => ({ key: (value) => (world.call('key'), value % 2) });

const mapOptions: Entry['options'] = {
  concurrency: () => ({ concurrency: 1 }),
  prefetch: () => ({ prefetch: 0 }),
  key,
  concurrencyPerKey: (world) => ({ ...key(world), concurrencyPerKey: 2 }),
  failFast: () => ({ failFast: true }),
  awaitCancelled: () => ({ awaitCancelled: true }),
  finishOn: (world) => ({ finishOn: world.finishingSignal() }),
  onProgress: (world) => ({ onProgress: () => world.hook('onProgress') }),
};

const mapping = (operator, options: Entry['options']): Entry => ({
  apply: (source, given, world) => source.pipe(operator(world.task, given)),
  options: { ...mapOptions, ...options },
  always: (world) => ({ concurrency: 2, ...handsBack(world) }),
  runsTasks: true,
});

const answering = (operator): Entry => ({
  apply: (source, _, world) => source.pipe(operator((value) => (world.call('predicate'), value > 2))),
  drops: true,
});

const bufferOptions: Entry['options'] = {
  capacity: () => ({ capacity: 0 }),
  overflow: () => ({ overflow: 'dropOldest' }),
};
const permitOptions: Entry['options'] = {
  weight: () => ({ weight: 0.5 }),
  priority: () => ({ priority: 1 }),
  signal: (world) => ({ signal: world.signal }),
};
const smallBuffer = (world: World) => ({ capacity: 2, ...handsBack(world) });

export const table: Record<string, Entry> = {
  concurrentMap: mapping(sluice.concurrentMap, {
    expand: (world) => ({ expand: (result) => (world.call('expand'), result <= 2 ? [world.newValue()] : []) }),
  }),
  concurrentMapOrdered: mapping(sluice.concurrentMapOrdered, { readAhead: () => ({ readAhead: 0 }) }),
  mapLatest: {
    apply: (source, options, world) => source.pipe(sluice.mapLatest(world.task, options)),
    options: { onNewer: () => ({ onNewer: 'finish' }) },
    runsTasks: true,
    drops: true,
  },
  chunkedByTimeOrSize: {
    apply: (source, options) => source.pipe(sluice.chunkedByTimeOrSize(options)),
    options: {
      maxSize: () => ({ maxSize: 1 }),
      maxWait: () => ({ maxWait: 5 }),
      timerStart: () => ({ maxWait: 5, timerStart: 'lastItem' }),
      maxWeight: (world) => ({ maxWeight: 3, weigh: () => (world.call('weigh'), 2) }),
      weigh: (world) => ({ maxWeight: 9, weigh: () => (world.call('weigh'), 1) }),
      key,
      maxPending: (world) => ({ ...key(world), maxPending: 2 }),
      flush: (world) => ({ flush: world.sideInput('flush') }),
      scheduler,
    },
    always: (world) => ({ maxSize: 2, ...handsBack(world) }),
  },
  buffered: {
    apply: (source, options) => source.pipe(sluice.buffered(options)),
    options: { ...bufferOptions, 'overflow that fails': () => ({ overflow: 'error' }) },
    always: smallBuffer,
  },
  conflate: { apply: (source) => source.pipe(sluice.conflate()), drops: true },
  pauseWhen: { apply: (source, _, world) => source.pipe(sluice.pauseWhen(world.sideInput('paused'))) },
  rateLimited: {
    apply: (source, options) => source.pipe(sluice.rateLimited({ limit: 1, per: 5, perKey: !!options.key }, options)),
    options: { weigh: (world) => ({ weigh: () => (world.call('weigh'), 1) }), key },
  },
  withPermit: {
    apply: (source, options, world) => source.pipe(sluice.withPermit(world.semaphore, options)),
    options: permitOptions,
  },
  'withPermit that has to wait': {
    apply: (source, options, world) => (world.takePermit(), source.pipe(sluice.withPermit(world.semaphore, options))),
    options: permitOptions,
  },
  'withPermit of a rate limiter': {
    apply: (source, options) =>
      source.pipe(sluice.withPermit(new sluice.RateLimiter({ limit: 1, per: 5, perKey: !!options.key }), options)),
    options: {
      ...permitOptions,
      key: () => ({ key: 'tenant' }),
      actualWeight: (world) => ({ actualWeight: () => (world.hook('actualWeight'), 1) }),
    },
  },
  sendTo: {
    apply: (source, _, world) =>
      source.pipe(sluice.sendTo(new sluice.Channel<number>({ capacity: Infinity, ...handsBack(world) }))),
  },
  takeUntilCancelled: {
    apply: (source, options, world) => source.pipe(sluice.takeUntilCancelled(world.cancellingSignal(), options)),
    options: { onCancel: () => ({ onCancel: 'error' }) },
  },
  idleTimeout: { apply: (source, options) => source.pipe(sluice.idleTimeout(1000, options)), options: { scheduler } },
  timeSliced: { apply: (source, options) => source.pipe(sluice.timeSliced(0, options)), options: { scheduler } },
  unheld: { apply: (source) => source.pipe(sluice.unheld()) },
  firstResult: answering(sluice.firstResult),
  firstOrError: answering(sluice.firstOrError),
  firstOrNull: answering(sluice.firstOrNull),
  singleResult: answering(sluice.singleResult),
  singleOrError: answering(sluice.singleOrError),
  singleOrNull: answering(sluice.singleOrNull),
  zipped: {
    apply: (source, _, world) =>
      sluice.zipped([source, world.sideInput('other input')]).pipe(rx.map(([value]) => value)),
    drops: true,
  },
  mergeSorted: {
    apply: (source, _, world) =>
      sluice.mergeSorted([source, world.sideInput('other input')], (a, b) => (world.call('compare'), a - b)),
  },
  toChannel: {
    apply: (source, options) => sluice.toChannel(source, options).consume(),
    options: bufferOptions,
    always: smallBuffer,
  },
  safeCollect: {
    apply: (source, options, world) => sluice.safeCollect(source, world.task, options),
    options: {
      signal: (world) => ({ signal: world.cancellingSignal() }),
      until: (world) => ({ until: world.cancellingSignal() }),
    },
    runsTasks: true,
  },
};

/** Exports that have no source to tear down, or that only wrap an entry of the table. */
export const notInTable = [
  ...['flow', 'fromAbortable', 'callbackFlow', 'channelFlow', 'Channel', 'channelOver', 'batchCalls'],
  ...['awaitFirst', 'awaitSingle', 'toAsyncIterable', 'toReadableStream'],
  ...[
    'Semaphore',
    'RateLimiter',
    'holdSource',
    'watchStalls',
    'measureStages',
    'ChannelClosedError',
    'BufferOverflowError',
  ],
];
