/*
 * Random programs that read a real input: a source, some steps, a way to stop, and a sink. Many of the steps and sinks
 * drop values, so that a change of pace shows as a loss.
 */
import { createInterface } from 'node:readline';
import { addAbortSignal, Readable, Transform } from 'node:stream';
import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { later, sleep, upTo } from '../../support/helpers';
import type { Log } from './log';

const COUNT = 24;
const CLEANUP_MS = 40;

/** What the parts of one program share. `signal` aborts when the program is stopped. */
interface World {
  log: Log;
  signal: AbortSignal;
}
type Stream = rx.Observable<any>;
type Step = (source: Stream) => Stream;

function generator({ log }: World, cleanup: () => unknown, readMs = 0) {
  return sluice.flow(async function* () {
    let isExhausted = false;
    try {
      for (const value of upTo(COUNT)) {
        if (readMs) await sleep(readMs);
        yield value;
      }
      isExhausted = true;
    } finally {
      log.note('cleanups', 'began');
      try {
        if (!isExhausted) await cleanup();
      } finally {
        log.note('cleanups', 'ended');
      }
    }
  });
}

const failsWith = (error: () => unknown) => () => sleep(CLEANUP_MS).then(() => Promise.reject(error()));
const timeout = () => new DOMException('too late', 'TimeoutError');

/** Like a CSV parser, it makes many rows of each chunk. */
function parser() {
  const toRows = (first: number, _, done: () => void) => {
    upTo(8).forEach((offset) => rows.push(first + offset));
    setTimeout(done, 4);
  };
  const rows: Transform = new Transform({ objectMode: true, transform: toRows });
  return Readable.from([0, 8, 16]).pipe(rows);
}

function closing({ log }: World, stream: Readable) {
  return stream.on('close', () => log.note('cleanups', 'closed'));
}

function webStream({ log }: World) {
  let next = 0;
  return new ReadableStream<number>({
    pull: (controller) => (next < COUNT ? controller.enqueue(next++) : controller.close()),
    cancel: () => (log.note('cleanups', 'began'), sleep(CLEANUP_MS).then(() => log.note('cleanups', 'ended'))),
  });
}

async function* chunksOfText() {
  for (const first of [0, 8, 16]) {
    await sleep(4);
    yield upTo(8).reduce((text, offset) => `${text}${first + offset}\n`, '');
  }
  // A file is still open when most programs stop.
  await sleep(200);
}

export const generators: Record<string, (world: World) => Stream> = {
  'a generator': (world) => generator(world, rx.noop),
  'a generator with a slow finally': (world) => generator(world, () => sleep(CLEANUP_MS)),
  'a generator with slow reads': (world) => generator(world, () => sleep(CLEANUP_MS), 3),
  'a generator whose finally fails': (world) =>
    generator(
      world,
      failsWith(() => new Error('cleanup')),
    ),
  'a generator whose finally uses the signal': (world) => generator(world, () => world.signal.throwIfAborted()),
  'a generator whose finally times out': (world) => generator(world, failsWith(timeout)),
};
export const objectStreams: typeof generators = {
  'a parser': (world) => sluice.flow(closing(world, parser())),
  'a Node stream': (world) => sluice.flow(closing(world, Readable.from(upTo(COUNT)))),
  'a Node stream with the signal': (world) =>
    sluice.flow(closing(world, addAbortSignal(world.signal, Readable.from(upTo(COUNT))))),
};
export const webStreams: typeof generators = {
  'a web stream': (world) => sluice.flow(webStream(world)),
  'a branch of a tee': (world) => sluice.flow(webStream(world).tee()[0]),
};
const sources: typeof generators = {
  ...generators,
  ...objectStreams,
  ...webStreams,
  readline: (world) => {
    const input = closing(world, Readable.from(chunksOfText(), { objectMode: false, signal: world.signal }));
    return sluice.flow(() => createInterface({ input })).pipe(rx.map(Number));
  },
  'a generator that fails': () =>
    sluice.flow(async function* () {
      yield* upTo(7);
      throw new Error('input');
    }),
  'an array': () => sluice.flow(upTo(COUNT)),
  callbackFlow: ({ log }) =>
    sluice.callbackFlow(({ trySend, close }) => {
      const ticks = rx.interval(2).pipe(rx.take(COUNT)).subscribe({ next: trySend, complete: close });
      return () => (ticks.unsubscribe(), log.note('cleanups', 'torn down'));
    }, handingBack(log)),
  channelFlow: ({ log }) =>
    sluice.channelFlow(
      async ({ send }) => {
        for (const value of upTo(COUNT)) await send(value);
      },
      { capacity: 2, ...handingBack(log) },
    ),
};

const handingBack = (log: Log) => ({ onUndelivered: (value: unknown) => log.note('handedBack', value) });
const slowTask = (value: number) => sleep(3 + (value % 3)).then(() => value);
const quickTask = async (value: number) => value;

const steps: Record<string, (world: World) => Step> = {
  'an ordered map': ({ log }) => sluice.concurrentMapOrdered(slowTask, { concurrency: 2, ...handingBack(log) }),
  'a map with keys': ({ log }) =>
    sluice.concurrentMap(slowTask, { key: (value) => value % 2, prefetch: 2, ...handingBack(log) }),
  'a map of Observables': () => sluice.concurrentMap((value) => later(2, value), 1),
  'a chunker': ({ log }) =>
    rx.pipe(sluice.chunkedByTimeOrSize({ maxSize: 3, maxWait: 5, ...handingBack(log) }), rx.mergeAll()),
  buffered: ({ log }) => sluice.buffered({ capacity: 2, ...handingBack(log) }),
  rateLimited: () => sluice.rateLimited({ limit: 2, per: 5 }),
  withPermit: () => sluice.withPermit(new sluice.Semaphore(1)),
  pauseWhen: () => sluice.pauseWhen(rx.interval(6).pipe(rx.map((tick) => tick % 2 === 0))),
  zipped: () => (source) => sluice.zipped([source, sluice.flow(upTo(COUNT + 1))]).pipe(rx.map(([value]) => value)),
  mergeSorted: () => (source) => sluice.mergeSorted([source, sluice.flow([5, 15])], (a, b) => a - b),
  share: () => rx.share(),
  // These drop values.
  conflate: () => sluice.conflate(),
  'a buffer that drops': ({ log }) => sluice.buffered({ capacity: 2, overflow: 'dropOldest', ...handingBack(log) }),
  mapLatest: () => sluice.mapLatest(quickTask),
  switchMap: () => rx.switchMap(quickTask),
  'switchMap with more awaits': () =>
    rx.switchMap((value) => quickTask(value).then(rx.identity).then(rx.identity).then(rx.identity)),
  exhaustMap: () => rx.exhaustMap(quickTask),
};

const abortEvents = (signal: AbortSignal) => rx.fromEvent(signal, 'abort');

/** These stop the source from inside the pipe, at its fifth value. */
export const stopsByValue: typeof steps = {
  take: () => rx.take(5),
  firstOrError: () => sluice.firstOrError((_, index) => index === 4),
  singleOrError: () => sluice.singleOrError((_, index) => index >= 3),
  'a shorter zipped input': () => (source) => sluice.zipped([source, rx.range(5)]).pipe(rx.map(([value]) => value)),
  'a task that fails': ({ log }) =>
    sluice.concurrentMapOrdered(
      (value: number, index) => (index === 4 ? Promise.reject(new Error('task')) : slowTask(value)),
      { concurrency: 2, ...handingBack(log) },
    ),
};
/** These stop it when the signal aborts. */
export const stopsByToken: typeof steps = {
  takeUntilCancelled: ({ signal }) => sluice.takeUntilCancelled(signal),
  'takeUntilCancelled with an error': ({ signal }) => sluice.takeUntilCancelled(signal, { onCancel: 'error' }),
  'takeUntilCancelled with the abort event': ({ signal }) => sluice.takeUntilCancelled(abortEvents(signal)),
  'takeUntilCancelled with a Subscription': ({ signal }) =>
    sluice.takeUntilCancelled(abortEvents(signal).pipe(rx.take(1)).subscribe()),
  takeUntil: ({ signal }) => rx.takeUntil(abortEvents(signal)),
  finishOn: ({ signal, log }) =>
    sluice.concurrentMap(slowTask, { concurrency: 2, finishOn: signal, ...handingBack(log) }),
};
const stops = { ...stopsByValue, ...stopsByToken };

/** A sink returns its promise, and says how it is stopped from outside. `handle` takes 2 ms if the program is slow. */
type Sink = (source: Stream, handle: (value: unknown) => unknown, stop: AbortSignal) => Promise<unknown>;

async function readUntil(values: AsyncIterable<unknown>, handle: (value: unknown) => unknown, stop: AbortSignal) {
  for await (const value of values) {
    await handle(value);
    if (stop.aborted) break;
  }
}

export const waitingSinks: Record<string, Sink> = {
  'safeCollect with a signal': (source, handle, signal) => sluice.safeCollect(source, handle, { signal }),
  'safeCollect with until': (source, handle, stop) => sluice.safeCollect(source, handle, { until: abortEvents(stop) }),
  awaitFirst: (source, handle, signal) => sluice.awaitFirst(source, { signal }).then(handle),
  toAsyncIterable: (source, handle, stop) => readUntil(sluice.toAsyncIterable(source), handle, stop),
  toReadableStream: (source, handle, stop) => readUntil(sluice.toReadableStream(source) as any, handle, stop),
};
const sinks: typeof waitingSinks = {
  ...waitingSinks,
  subscribe: (source, handle, stop) =>
    new Promise<void>((complete, error) => {
      const subscription = source.subscribe({ next: handle, error, complete });
      stop.addEventListener('abort', () => subscription.unsubscribe());
    }),
  'a channel that drops': (source, handle, stop) => {
    const channel = sluice.toChannel(source, { capacity: 2, overflow: 'dropOldest' });
    stop.addEventListener('abort', () => channel.cancel());
    return readUntil(channel, handle, stop);
  },
  trySend: (source, handle, stop) => {
    const channel = new sluice.Channel({ capacity: 2 });
    const close = (cause?: unknown) => channel.close(cause);
    const subscription = source.subscribe({ next: (value) => channel.trySend(value), error: close, complete: close });
    stop.addEventListener('abort', () => (subscription.unsubscribe(), close()));
    return readUntil(channel, handle, stop);
  },
};

const reasons = { none: () => undefined, SIGTERM: () => 'SIGTERM', 'a timeout': timeout };

const nameIn = (table: object) => fc.constantFrom(...Object.keys(table));

export const inputPrograms = fc.record({
  source: nameIn(sources),
  before: fc.array(nameIn(steps), { maxLength: 2 }),
  stop: fc.option(nameIn(stops), { freq: 4 }),
  after: fc.array(nameIn(steps), { maxLength: 2 }),
  sink: nameIn(sinks),
  isSlow: fc.boolean(),
  /** When the signal aborts, and whether the sink is stopped just before that, by the same signal, or much later. */
  abortAt: fc.integer({ min: 1, max: 30 }),
  sinkStops: fc.constantFrom('never', 'never', 'just before', 'by the signal', 'later'),
  reason: nameIn(reasons),
});
export type InputProgram = typeof inputPrograms extends fc.Arbitrary<infer P> ? P : never;

export function startInputProgram(program: InputProgram, log: Log) {
  const [stopping, stoppingSink] = [new AbortController(), new AbortController()];
  const world = { log, signal: stopping.signal };
  const { abortAt, sinkStops } = program;
  if (sinkStops === 'just before' || sinkStops === 'later') {
    setTimeout(() => stoppingSink.abort('the deadline'), sinkStops === 'later' ? abortAt + CLEANUP_MS / 2 : abortAt);
  }
  setTimeout(() => stopping.abort(reasons[program.reason]()), abortAt);

  const names = [...program.before, ...(program.stop ? [program.stop] : []), ...program.after];
  const source = sources[program.source](world).pipe(rx.tap((value) => log.note('read', value)));
  const piped = names.reduce((stream, name) => stream.pipe((steps[name] ?? stops[name])(world)), source);
  const handle = (value: unknown) => (log.note('values', value), program.isSlow ? sleep(2) : undefined);
  const stop = sinkStops === 'by the signal' ? stopping.signal : stoppingSink.signal;
  log.noteEnding(sinks[program.sink](piped, handle, stop));
}
