/*
 * Every export, described so that one suite can check the rules that hold for all of them.
 */
import {
  asyncScheduler,
  defer,
  dematerialize,
  EMPTY,
  finalize,
  from,
  map,
  materialize,
  noop,
  Observable,
  Subject,
  type Subscription,
  takeUntil,
} from 'rxjs';
import * as sluice from 'rxjs-sluice';

export interface Environment {
  /** Stages that take a signal are given this one. */
  signal: AbortSignal;
  /** Stages that take a callback call this from it. */
  callback: () => unknown;
  /** A signal that the stage made, and whose listeners are to be counted too. */
  watch: (signal: AbortSignal) => void;
}

export interface Stage {
  /** The export as an operator. Sources and sinks are adapted with as little else as possible. */
  apply: (source: Observable<any>, environment: Environment) => Observable<any>;
  /** Its output for a completed input, if not the input itself. */
  expected?: (values: any[]) => any[];
  /** It answers once, at this many values or at completion. */
  answersAt?: number;
  /** The adapter's stock operators, not the export, subscribe to the source. */
  subscribesThroughAdapter?: boolean;
  /** It lets go of a source that outlives its input from a timer of 0 ms. */
  releasesFromTimer?: boolean;
  usesPromises?: boolean;
  takesSignal?: boolean;
  takesCallback?: boolean;
}

const pipeOf =
  (operator: (environment: Environment) => any): Stage['apply'] =>
  (source, environment) =>
    source.pipe(operator(environment));

const mapping = (operator): Stage => ({
  apply: pipeOf(({ callback }) => operator((value) => (callback(), from([value])))),
  takesCallback: true,
});

const answering = (operator, answersAt: number, wrap = (value) => value): Stage => ({
  apply: pipeOf(({ callback }) => operator(() => (callback(), true))),
  expected: ([value]) => [wrap(value)],
  answersAt,
  takesCallback: true,
});

/** A promise-returning sink as an Observable, whose unsubscription aborts it. */
const awaiting =
  (sink: (source, options, subscriber, environment: Environment) => Promise<unknown>): Stage['apply'] =>
  (source, environment) =>
    new Observable((subscriber) => {
      const controller = new AbortController();
      const signal = AbortSignal.any([controller.signal, environment.signal]);
      environment.watch(signal);
      subscriber.add(() => controller.abort());
      sink(source, { signal }, subscriber, environment).then(
        () => subscriber.complete(),
        (error) => subscriber.error(error),
      );
    });

const awaitingValue = (sink, answersAt: number): Stage => ({
  apply: awaiting((source, options, subscriber) => sink(source, options).then((value) => subscriber.next(value))),
  expected: ([value]) => [value],
  answersAt,
  usesPromises: true,
  takesSignal: true,
});

/** Feeds a sending half from the source. `close` cannot carry an undefined error, so errors travel as values. */
const feeding = (source: Observable<any>, output: Observable<any>, channel: sluice.SendChannel<any>) =>
  new Observable((subscriber) => {
    output.pipe(dematerialize()).subscribe(subscriber);
    source.pipe(materialize(), sluice.sendTo(channel), takeUntil(ended(subscriber))).subscribe();
  });
const ended = (subscription: Subscription) => new Observable((notifier) => subscription.add(() => notifier.next(0)));

const asResult = (value) => ({ status: 'value', value });

export const stages: Record<string, Stage> = {
  chunkedByTimeOrSize: {
    apply: pipeOf(({ callback }) =>
      sluice.chunkedByTimeOrSize({
        maxWait: 1000,
        timerStart: 'previousChunk',
        maxWeight: 1,
        weigh: () => (callback(), 1),
        flush: new Observable(() => asyncScheduler.schedule(noop, 1e6)),
      }),
    ),
    expected: (values) => values.map((value) => [value]),
    takesCallback: true,
  },
  concurrentMapOrdered: mapping((project) => sluice.concurrentMapOrdered(project, 1)),
  concurrentMap: mapping((project) => sluice.concurrentMap(project, 1)),
  mapLatest: mapping(sluice.mapLatest),
  'concurrentMapOrdered with a key': {
    apply: pipeOf(({ callback }) =>
      sluice.concurrentMapOrdered((value) => from([value]), { key: () => callback(), prefetch: 1 }),
    ),
    takesCallback: true,
  },
  'concurrentMap with no prefetch': mapping((project) =>
    sluice.concurrentMap(project, { concurrency: 1, prefetch: 0 }),
  ),
  'concurrentMap with every option': {
    apply: pipeOf(({ callback, watch }) => {
      const { signal } = new AbortController();
      watch(signal);
      const options = { key: () => 0, concurrencyPerKey: 2, prefetch: 1, finishOn: signal, onProgress: noop };
      return sluice.concurrentMap((value) => from([value]), { ...options, expand: () => (callback(), []) });
    }),
    takesCallback: true,
  },
  'chunkedByTimeOrSize with a key': {
    apply: pipeOf(({ callback }) => sluice.chunkedByTimeOrSize({ maxWait: 1000, maxSize: 1, key: () => callback() })),
    expected: (values) => values.map((value) => [value]),
    takesCallback: true,
  },
  zipped: {
    apply: (source) => sluice.zipped([source]),
    releasesFromTimer: true,
    expected: (values) => values.map((value) => [value]),
  },
  mergeSorted: { apply: (source) => sluice.mergeSorted([EMPTY, source], () => 0), releasesFromTimer: true },
  'mapLatest that finishes': mapping((project) => sluice.mapLatest(project, { onNewer: 'finish' })),
  takeUntilCancelled: { apply: pipeOf(({ signal }) => sluice.takeUntilCancelled(signal)), takesSignal: true },
  singleResult: answering(sluice.singleResult, 2, asResult),
  singleOrError: answering(sluice.singleOrError, 2),
  singleOrNull: answering(sluice.singleOrNull, 2),
  firstResult: answering(sluice.firstResult, 1, asResult),
  firstOrError: answering(sluice.firstOrError, 1),
  firstOrNull: answering(sluice.firstOrNull, 1),
  buffered: { apply: pipeOf(() => sluice.buffered({ capacity: 1 })) },
  conflate: { apply: pipeOf(sluice.conflate) },
  timeSliced: { apply: pipeOf(() => sluice.timeSliced(1000)) },
  idleTimeout: { apply: pipeOf(() => sluice.idleTimeout(60_000)) },
  pauseWhen: {
    apply: pipeOf(() => sluice.pauseWhen(new Observable<boolean>(() => asyncScheduler.schedule(noop, 1e6)))),
  },
  rateLimited: {
    apply: pipeOf(({ callback }) => sluice.rateLimited({ limit: 1000, per: 1000 }, { weigh: () => (callback(), 1) })),
    takesCallback: true,
  },
  unheld: { apply: pipeOf(sluice.unheld) },
  withPermit: { apply: pipeOf(({ signal }) => sluice.withPermit(new sluice.Semaphore(2), { signal })) },
  sendTo: {
    apply: pipeOf(({ watch }) => {
      const channel = new sluice.Channel({ capacity: Infinity });
      watch(channel.signal);
      return sluice.sendTo(channel);
    }),
  },

  Channel: {
    subscribesThroughAdapter: true,
    apply: (source) =>
      defer(() => {
        const channel = new sluice.Channel();
        return feeding(source, channel.consume(), channel);
      }),
  },
  channelOver: {
    subscribesThroughAdapter: true,
    apply: (source) =>
      defer(() => {
        const subject = new Subject();
        return feeding(source, subject, sluice.channelOver(subject));
      }),
  },

  flow: {
    apply: (source, { callback, watch }) =>
      defer(() => {
        let input: sluice.ReceiveChannel<any> | undefined;
        return sluice
          .flow((signal) => (watch(signal), callback(), (input = sluice.toChannel(source, { capacity: 1 }))))
          .pipe(finalize(() => input?.cancel()));
      }),
    usesPromises: true,
    takesCallback: true,
  },
  fromAbortable: {
    apply: (source, { callback, watch }) =>
      sluice.fromAbortable((signal) => (watch(signal), callback(), sluice.awaitFirst(source, { signal }))),
    expected: ([value]) => [value],
    answersAt: 1,
    usesPromises: true,
    takesCallback: true,
  },
  channelFlow: {
    subscribesThroughAdapter: true,
    apply: (source, { callback, watch }) =>
      sluice.channelFlow(({ trySend, signal }) => (watch(signal), callback(), source.pipe(map(trySend)))),
    takesCallback: true,
  },
  callbackFlow: {
    subscribesThroughAdapter: true,
    apply: (source, { callback, watch }) =>
      sluice
        .callbackFlow<any>(({ trySend, signal }) => {
          watch(signal);
          callback();
          return source.pipe(materialize(), sluice.takeUntilCancelled(signal)).subscribe(trySend);
        })
        .pipe(dematerialize()),
    takesCallback: true,
  },

  safeCollect: {
    apply: awaiting((source, options, subscriber, { callback }) =>
      sluice.safeCollect(source, (value) => (callback(), subscriber.next(value), Promise.resolve()), options),
    ),
    usesPromises: true,
    takesSignal: true,
    takesCallback: true,
  },
  awaitFirst: awaitingValue(sluice.awaitFirst, 1),
  awaitSingle: awaitingValue(sluice.awaitSingle, 2),
  toAsyncIterable: {
    apply: (source) =>
      new Observable((subscriber) => {
        const iterator = sluice.toAsyncIterable(source)[Symbol.asyncIterator]();
        subscriber.add(() => void iterator.return!());
        from({ [Symbol.asyncIterator]: () => iterator }).subscribe(subscriber);
      }),
    usesPromises: true,
  },
  toReadableStream: {
    // A stream starts to pull a microtask late, so the channel keeps what comes before.
    apply: (source) =>
      defer(() => {
        const early = sluice.toChannel(source, { capacity: 1 });
        return sluice.flow(sluice.toReadableStream(early)).pipe(finalize(() => early.cancel()));
      }),
    subscribesThroughAdapter: true,
    usesPromises: true,
  },
  toChannel: {
    apply: (source, { watch }) =>
      defer(() => {
        const channel = sluice.toChannel(source, { capacity: 1 });
        watch(channel.signal);
        return channel.consume();
      }),
  },
};

/** Exports that no values pass through, and the spec that covers each. */
export const notStages = {
  Semaphore: 'limits/semaphore.spec.ts',
  RateLimiter: 'limits/rateLimiter.spec.ts',
  batchCalls: 'batchCalls/batchCalls.spec.ts',
  watchStalls: 'debug/watchStalls.spec.ts',
  measureStages: 'debug/measureStages.spec.ts',
  holdSource: 'kernel/holdSource.spec.ts',
  ChannelClosedError: 'channel/channel.spec.ts',
  BufferOverflowError: 'channel/errors.spec.ts',
};

const interop = (source: Observable<unknown>) => ({
  '@@observable': () => ({ subscribe: (observer) => source.subscribe(observer) }),
});

/** Observables that are not RxJS's. The browser's own is imitated here, and tested for real in Chromium. */
export const foreignKinds: Record<string, (source: Observable<any>) => unknown> = {
  'an interop Observable': interop,
  'an interop Observable that is also iterable and thenable': (source) =>
    Object.assign(['wrong'], interop(source), { then: (resolve) => resolve('wrong') }),
  'an interop Observable that is a function': (source) => Object.assign(() => {}, interop(source)),
  'a native Observable': (source) => ({
    [Symbol.toStringTag]: 'Observable',
    subscribe({ next, error, complete }, { signal }) {
      const subscription = source.subscribe({ next, error, complete });
      signal.addEventListener('abort', () => subscription.unsubscribe());
    },
  }),
};
