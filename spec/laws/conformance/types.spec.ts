// These assertions are checked by `tsc`, which `npm test` runs first.
import { Readable } from 'node:stream';
import { expectTypeOf } from 'expect-type';
import * as rxjs from 'rxjs';
import { BehaviorSubject, map, type Observable, of } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  awaitFirst,
  awaitSingle,
  buffered,
  callbackFlow,
  Channel,
  channelFlow,
  channelOver,
  chunkedByTimeOrSize,
  concurrentMap,
  concurrentMapOrdered,
  conflate,
  firstOrError,
  firstOrNull,
  firstResult,
  type FirstResult,
  flow,
  mapLatest,
  type Permit,
  type ReceiveChannel,
  type ReceiveResult,
  safeCollect,
  Semaphore,
  type SendChannel,
  sendTo,
  singleOrError,
  singleOrNull,
  singleResult,
  type SingleResult,
  takeUntilCancelled,
  type TaskContext,
  timeSliced,
  toAsyncIterable,
  toChannel,
  type TryReceiveResult,
  type TrySendResult,
  withPermit,
} from 'rxjs-sluice';

declare const numbers: Observable<number>;
declare const mixed: Observable<number | string>;
declare const channel: Channel<number>;
const isText = (value: unknown): value is string => typeof value === 'string';

export function inferenceThroughPipe() {
  expectTypeOf(numbers.pipe(chunkedByTimeOrSize({ maxWeight: 9, weigh: (n) => n }))).toEqualTypeOf<
    Observable<number[]>
  >();
  expectTypeOf(numbers.pipe(concurrentMapOrdered(async (n) => n.toFixed(), 2))).toEqualTypeOf<Observable<string>>();
  expectTypeOf(numbers.pipe(concurrentMap((n) => (n ? of(n) : ['none'])))).toEqualTypeOf<Observable<number | string>>();
  expectTypeOf(
    numbers.pipe(
      mapLatest(async function* (n) {
        yield n > 0;
      }),
    ),
  ).toEqualTypeOf<Observable<boolean>>();
  expectTypeOf(
    numbers.pipe(
      buffered({ onUndelivered: (n) => n.toFixed() }),
      conflate(),
      timeSliced(),
      takeUntilCancelled(of('stop')),
      withPermit(new Semaphore(1)),
      sendTo(new Channel<number | string>()),
    ),
  ).toEqualTypeOf<Observable<number>>();
  expectTypeOf(channel.pipe(map(String))).toEqualTypeOf<Observable<string>>();
}

export function typeGuards() {
  expectTypeOf(mixed.pipe(singleResult(isText))).toEqualTypeOf<Observable<SingleResult<string>>>();
  expectTypeOf(mixed.pipe(singleOrError(isText))).toEqualTypeOf<Observable<string>>();
  expectTypeOf(mixed.pipe(singleOrNull(isText))).toEqualTypeOf<Observable<string | null>>();
  expectTypeOf(mixed.pipe(firstResult(isText))).toEqualTypeOf<Observable<FirstResult<string>>>();
  expectTypeOf(mixed.pipe(firstOrError(isText))).toEqualTypeOf<Observable<string>>();
  expectTypeOf(mixed.pipe(firstOrNull(isText))).toEqualTypeOf<Observable<string | null>>();
  expectTypeOf(numbers.pipe(singleOrError((n) => n > 1))).toEqualTypeOf<Observable<number>>();
  expectTypeOf(numbers.pipe(firstOrNull())).toEqualTypeOf<Observable<number | null>>();
}

export function sources() {
  expectTypeOf(flow(new Set([1]))).toEqualTypeOf<Observable<number>>();
  expectTypeOf(flow(new ReadableStream<Uint8Array>())).toEqualTypeOf<Observable<Uint8Array>>();
  expectTypeOf(flow<Buffer>(new Readable())).toEqualTypeOf<Observable<Buffer>>();
  expectTypeOf(
    flow(async function* (signal) {
      yield signal;
    }),
  ).toEqualTypeOf<Observable<AbortSignal>>();
  expectTypeOf(channelFlow<number>(({ send }) => send(1))).toEqualTypeOf<Observable<number>>();
  expectTypeOf(callbackFlow<number>(async () => () => {})).toEqualTypeOf<Observable<number>>();
  expectTypeOf(callbackFlow<number>(async () => {})).toEqualTypeOf<Observable<number>>();
  expectTypeOf(channelOver(new BehaviorSubject(1))).toEqualTypeOf<SendChannel<number>>();
  expectTypeOf(channel).toExtend<SendChannel<number> & ReceiveChannel<number>>();
}

export function sinks() {
  const done = safeCollect(numbers, (...args) => expectTypeOf(args).toEqualTypeOf<[number, number, TaskContext]>());
  expectTypeOf(done).toEqualTypeOf<Promise<void>>();
  expectTypeOf([awaitFirst(numbers), awaitSingle(numbers), channel.receive()]).toEqualTypeOf<Promise<number>[]>();
  expectTypeOf(toAsyncIterable(numbers)).toEqualTypeOf<AsyncIterable<number>>();
  expectTypeOf(toChannel(numbers)).toEqualTypeOf<ReceiveChannel<number>>();
  expectTypeOf(new Semaphore(1).run(async () => 1)).toEqualTypeOf<Promise<number>>();
  expectTypeOf(new Semaphore(1).tryAcquire()).toEqualTypeOf<Permit | undefined>();
}

export function statuses() {
  expectTypeOf<TrySendResult['status']>().toEqualTypeOf<'accepted' | 'full' | 'closed'>();
  expectTypeOf<ReceiveResult<1>['status']>().toEqualTypeOf<'value' | 'closed'>();
  expectTypeOf<TryReceiveResult<1>['status']>().toEqualTypeOf<'value' | 'closed' | 'empty'>();
  expectTypeOf<FirstResult<1>['status']>().toEqualTypeOf<'value' | 'empty'>();
}

export function exhaustiveSwitch(result: SingleResult<number>): number {
  switch (result.status) {
    case 'empty':
      return 0;
    case 'value':
      return result.value;
    case 'many':
      return result.first + result.second;
  }
}

// @ts-expect-error A switch that forgets 'many' does not compile.
export function incompleteSwitch(result: SingleResult<number>): number {
  switch (result.status) {
    case 'empty':
    case 'value':
      return 0;
  }
}

export function optionsForAnyValueDoNotDecideTheValues(options: sluice.ConcurrentMapOrderedOptions) {
  expectTypeOf(numbers.pipe(concurrentMapOrdered(async (n) => n.toFixed(), options))).toEqualTypeOf<
    Observable<string>
  >();
  numbers.pipe(concurrentMap(async (n) => n, { onUndelivered: (n) => expectTypeOf(n).toBeNumber() }));
}

export function edges(interop: rxjs.InteropObservable<string>, task: TaskContext) {
  expectTypeOf(flow(async () => new ReadableStream<string>())).toEqualTypeOf<Observable<string>>();
  expectTypeOf(sluice.fromAbortable(async () => 1)).toEqualTypeOf<Observable<number>>();
  expectTypeOf(sluice.toReadableStream(numbers)).toEqualTypeOf<ReadableStream<number>>();
  expectTypeOf(awaitFirst(interop)).toEqualTypeOf<Promise<string>>();
  expectTypeOf({ signal: AbortSignal.abort() }).toExtend<TaskContext>();
  expectTypeOf({ ...task }).not.toHaveProperty('signal');
}

export function limits() {
  const limiter = new sluice.RateLimiter({ limit: 1, per: 1 });
  const limited = numbers.pipe(
    concurrentMap(async (n) => n, { key: (n) => n.toFixed(), prefetch: 0 }),
    sluice.rateLimited(limiter, { weigh: (n) => n }),
    sluice.pauseWhen(of(true)),
    withPermit(limiter, { weight: 1 }),
  );
  expectTypeOf(limited).toEqualTypeOf<Observable<number>>();
  expectTypeOf([limiter.tryAcquire(), limiter.acquire(), limiter.run(async () => 1)] as const).toEqualTypeOf<
    readonly [boolean, Promise<void>, Promise<number>]
  >();
}

export function mistakes() {
  // @ts-expect-error The channel takes numbers only.
  mixed.pipe(sendTo(channel));
  // @ts-expect-error Only the ordered map reads ahead.
  concurrentMap(() => [], { readAhead: 1 });
  // @ts-expect-error A task is a promise, an Observable or the like.
  numbers.pipe(concurrentMapOrdered((n) => n));
  // @ts-expect-error Only buffered can fail on overflow.
  new Channel({ overflow: 'error' });
  // @ts-expect-error The receiving half cannot send.
  toChannel(numbers).trySend(1);
  // @ts-expect-error A block returns its teardown.
  callbackFlow(() => 7);
}

it('exports no name that RxJS exports', () => {
  expect(Object.keys(sluice).filter((name) => name in rxjs)).toEqual([]);
});

it('Boolean narrows in every first… and single…, as it does in first', () => {
  const sparse = of<(string | null)[]>('a', null);
  expectTypeOf(sparse.pipe(sluice.firstOrError(Boolean))).toEqualTypeOf<Observable<string>>();
  expectTypeOf(sparse.pipe(sluice.singleOrError(Boolean))).toEqualTypeOf<Observable<string>>();
  expectTypeOf(sparse.pipe(sluice.firstResult(Boolean))).toEqualTypeOf<Observable<sluice.FirstResult<string>>>();
  expectTypeOf(sparse.pipe(sluice.singleResult(Boolean))).toEqualTypeOf<Observable<sluice.SingleResult<string>>>();
  const optional = of<(string | undefined)[]>('a', undefined);
  expectTypeOf(optional.pipe(sluice.firstOrNull(Boolean))).toEqualTypeOf<Observable<string | null>>();
  expectTypeOf(optional.pipe(sluice.singleOrNull(Boolean))).toEqualTypeOf<Observable<string | null>>();
});

it('the options for whole jobs infer without annotations', () => {
  const rows = of({ table: 'users', id: 1 });
  const batches = rows.pipe(sluice.chunkedByTimeOrSize({ maxSize: 9, key: (row) => row.table }));
  expectTypeOf(batches).toEqualTypeOf<Observable<{ table: string; id: number }[]>>();

  const fetchPage = async (url: string) => ({ links: [url], size: 1 });
  const pages = of('/' as string).pipe(
    sluice.concurrentMap((url) => fetchPage(url), { key: (url) => url.length, expand: (page) => page.links }),
  );
  expectTypeOf(pages).toEqualTypeOf<Observable<{ links: string[]; size: number }>>();
  // @ts-expect-error What follows must be of the source's type.
  of('/').pipe(sluice.concurrentMap(fetchPage, { expand: (page) => [page.size] }));

  expectTypeOf(sluice.zipped([of(1), of('a')])).toEqualTypeOf<Observable<[number, string]>>();
  expectTypeOf(sluice.zipped([1, 2].map((n) => of(n)))).toEqualTypeOf<Observable<number[]>>();
  expectTypeOf(sluice.mergeSorted([rows, rows], (a, b) => a.id - b.id)).toEqualTypeOf<typeof rows>();

  const loadMany = async (ids: number[]) => ids.map((id) => ({ id }));
  expectTypeOf(sluice.batchCalls(loadMany)).returns.toEqualTypeOf<Promise<{ id: number }>>();
  expectTypeOf(sluice.batchCalls(loadMany, { keyOf: (row) => row.id })).returns.toEqualTypeOf<
    Promise<{ id: number } | undefined>
  >();
  // @ts-expect-error The key of a row must be of the keys' type.
  sluice.batchCalls(loadMany, { keyOf: (row) => String(row.id) });
});

it("a limiter's names are checked, and the short form keeps its numbers", () => {
  const api = new sluice.RateLimiter({ limits: { requests: { limit: 9, per: 1 }, tokens: { limit: 9, per: 1 } } });
  const plain: sluice.RateLimiter = new sluice.RateLimiter({ limit: 9, per: 1 });
  const ask = async () => ({ used: 1 });
  expectTypeOf(
    api.run(ask, { weight: { tokens: 1 }, actualWeight: (reply) => ({ tokens: reply.used }) }),
  ).toEqualTypeOf<Promise<{ used: number }>>();
  expectTypeOf(plain.run(ask, { weight: 1, actualWeight: (reply) => reply.used })).toEqualTypeOf<
    Promise<{ used: number }>
  >();
  const replies = of({ used: 1 });
  expectTypeOf(
    replies.pipe(
      sluice.withPermit(api, { actualWeight: (reply) => ({ tokens: reply.used }) }),
      sluice.rateLimited(api, { weigh: (reply) => ({ tokens: reply.used }) }),
    ),
  ).toEqualTypeOf<typeof replies>();

  const mistakes = () => [
    // @ts-expect-error No limit has this name.
    api.run(ask, { weight: { token: 1 } }),
    // @ts-expect-error A number does not say which limit it is for.
    api.run(ask, { weight: 1 }),
    // @ts-expect-error Nor does it here.
    sluice.withPermit(api, { weight: 1 }),
    // @ts-expect-error The short form has no names.
    plain.resize({ tokens: 1 }),
  ];
  expect(mistakes).toThrow(TypeError);
});

it('a limiter whose names are unknown takes plain numbers', () => {
  const uses = (inferred: InstanceType<typeof sluice.RateLimiter>, value: unknown) => {
    inferred.tryAcquire({ weight: 2 });
    void inferred.acquire({ weight: 2 });
    void inferred.run(() => 1, { weight: 2, actualWeight: (result) => result });
    of(1).pipe(sluice.withPermit(inferred, { weight: 2 }), sluice.rateLimited(inferred, { weigh: (n) => n }));
    if (value instanceof sluice.RateLimiter) {
      void value.run(() => 1, { weight: 2 });
      void value.acquire({ weight: 2 });
      of(1).pipe(sluice.withPermit(value, { weight: 2 }), sluice.rateLimited(value, { weigh: (n) => n }));
    }
  };
  const limiter = new sluice.RateLimiter({ limit: 99, per: 1e6 });
  uses(limiter, limiter);
  expect(limiter.available).toBe(89);

  const named = new sluice.RateLimiter({ limits: { tokens: { limit: 9, per: 1 } } });
  const generic = <Name extends string>(each: sluice.RateLimiter<Name>, weight: sluice.PerLimit<Name>) =>
    each.acquire({ weight }).then(() =>
      each.run(() => each.tryAcquire({ weight }), {
        weight,
        actualWeight: (isGranted) => (expectTypeOf(isGranted).toEqualTypeOf<boolean>(), weight),
      }),
    );
  expectTypeOf(generic(named, { tokens: 1 })).toEqualTypeOf<Promise<boolean>>();
  const unknown: sluice.RateLimiter<string> = named;
  unknown.tryAcquire({ weight: { tokens: 2 } });
  of({ used: 1 }).pipe(
    sluice.withPermit(unknown, {
      actualWeight: (reply) => (expectTypeOf(reply).not.toBeAny(), { tokens: reply.used }),
    }),
  );
  expectTypeOf(named).not.toExtend<sluice.RateLimiter>();
  expectTypeOf<sluice.PerLimit<string>['tokens']>().toEqualTypeOf<number | undefined>();
});

it("a limiter's options can be read off its constructor, and a subclass may have a member called names", () => {
  type Options = ConstructorParameters<typeof sluice.RateLimiter>[0];
  const per: Options['per'] = 1000;
  const both: Options[] = [{ limit: 1, per }, { limits: { tokens: { limit: 1, per } } }];
  class Labelled extends sluice.RateLimiter {
    names = ['search'];
  }
  expect([both.map((each) => new sluice.RateLimiter(each).available), new Labelled({ limit: 1, per }).names]).toEqual([
    [1, 1],
    ['search'],
  ]);
});
