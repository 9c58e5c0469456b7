/*
 * For each of RxJS's operators and creation functions, a use that passes every value on once. `within` goes to the
 * innermost place that the operator has: its inner, its window, its branch, or else its source.
 */
import * as rx from 'rxjs';
import { later } from '../../support/helpers';
import { COUNT, type Numbers, type Step } from './twins';

export type Use = (source: Numbers, within: Step) => Numbers;

/** Without types, since some of the exports are deprecated and one is newer than the oldest RxJS that is supported. */
const $: any = rx;
const MARK = -1;
const unmarked = () => rx.filter((value) => value !== MARK);
const field = (name: string | number) => rx.map((holder: any) => holder[name]);
const flat = () => rx.mergeAll();
const one = (within: Step) => (value: number) => within(rx.of(value));
const boxed = () => rx.map((value) => ({ value }));
const failure = rx.throwError(() => 'once');
const quiet = () => new rx.BehaviorSubject(0);
const NEVER_IN_TIME = 1e6;

/** Operators that have no inside but their source. */
const piped =
  (...operators: (() => any)[]): Use =>
  (source, within) =>
    operators.reduce((stream, operator) => stream.pipe(operator()), within(source));
const around =
  (create: (source: Numbers) => any, ...operators: (() => any)[]): Use =>
  (source, within) =>
    piped(...operators)(create(within(source)), rx.identity);
const flattening =
  (name: string): Use =>
  (source, within) =>
    source.pipe($[name](one(within)));
const flatteningAll =
  (name: string): Use =>
  (source, within) =>
    source.pipe(rx.map(one(within)), $[name]());
/** Those that cancel or skip inners are lossless for a single one. */
const withOneInner =
  (operator: (inner: Numbers) => any): Use =>
  (source, within) =>
    rx.of(0).pipe(operator(within(source)));
const windowing =
  (split: () => any): Use =>
  (source, within) =>
    source.pipe(split(), rx.mergeMap(within));
const connected = (multicast: (source: Numbers) => any): Use =>
  around(
    (source) =>
      new rx.Observable((subscriber) => {
        const shared = multicast(source);
        shared.subscribe(subscriber);
        return shared.connect();
      }),
  );
const failingFirst = (source: Numbers) => {
  let attempts = 0;
  return rx.defer(() => (attempts++ === 0 ? failure : source));
};
const emptyFirst = (source: Numbers) => {
  let attempts = 0;
  return rx.defer(() => (attempts++ === 0 ? rx.EMPTY : source));
};
/** Back to back, also when a hold has moved values onto the instant of a boundary. */
const toggled =
  (toggle: any, after: (within: Step) => any): Use =>
  (source, within) =>
    rx.defer(() => {
      const openings = new rx.BehaviorSubject(0);
      const closing = () => rx.timer(10).pipe(rx.finalize(() => openings.next(0)));
      return source.pipe<unknown, number>(toggle(openings, closing), after(within));
    });
const halves = (source: Numbers) => rx.partition(source, (value) => value % 2 === 0);

export const uses: Record<string, Use> = {
  bindCallback: (source, within) =>
    source.pipe(rx.mergeMap((value) => within(rx.bindCallback((done: (n: number) => void) => done(value))()))),
  bindNodeCallback: (source, within) =>
    source.pipe(rx.mergeMap((value) => within($.bindNodeCallback((done) => done(null, value))()))),
  combineLatest: around(
    (source) => rx.combineLatest([rx.of(0), source]),
    () => field(1),
  ),
  concat: around((source) => rx.concat(later(5, MARK), source, later(5, MARK)), unmarked),
  connectable: connected((source) => rx.connectable(source)),
  defer: around((source) => rx.defer(() => source)),
  forkJoin: around(
    (source) => rx.forkJoin([source.pipe(rx.toArray()), rx.timer(5)]),
    () => field(0),
    flat,
  ),
  from: around((source) => rx.from(source)),
  fromEvent: around((source) => {
    let subscription: rx.Subscription;
    const addListener = (_, listener) => (subscription = source.pipe(rx.endWith(MARK)).subscribe(listener));
    const events = rx.fromEvent({ addListener, removeListener: () => subscription.unsubscribe() } as any, 'value');
    return events.pipe(rx.takeWhile((value) => value !== MARK));
  }),
  fromEventPattern: around((source) =>
    rx
      .fromEventPattern(
        (listener) => source.pipe(rx.endWith(MARK)).subscribe(listener),
        (_, subscription) => subscription.unsubscribe(),
      )
      .pipe(rx.takeWhile((value) => value !== MARK)),
  ),
  generate: (source, within) =>
    source.pipe(
      rx.mergeMap((value) =>
        within(rx.generate({ initialState: value, condition: (n) => n === value, iterate: (n) => n + 1 })),
      ),
    ),
  iif: around((source) => rx.iif(() => true, source, rx.EMPTY)),
  interval: around(
    (source) =>
      rx.merge(rx.interval(2).pipe(rx.map(() => MARK)), source.pipe(rx.endWith(COUNT))).pipe(
        // The ticks come faster than any slow stage takes them.
        rx.takeWhile((value, index) => value !== COUNT && index < 1000),
      ),
    unmarked,
  ),
  merge: (source, within) => source.pipe(rx.connect((shared) => rx.merge(...halves(shared).map(within)))),
  of: (source, within) => rx.of(within(source)).pipe(rx.mergeAll()),
  onErrorResumeNext: around((source) => rx.onErrorResumeNext(failure, source)),
  pairs: piped(
    () => rx.mergeMap((value) => $.pairs({ value })),
    () => field(1),
  ),
  partition: (source, within) => source.pipe(rx.connect((shared) => rx.from(halves(shared)).pipe(rx.mergeMap(within)))),
  race: around((source) => rx.race(rx.NEVER, source)),
  range: (source, within) => source.pipe(rx.mergeMap((value) => within(rx.range(value, 1)))),
  scheduled: around((source) => rx.scheduled(source, rx.asyncScheduler)),
  throwError: around((source) => rx.concat(source, failure).pipe(rx.catchError(() => rx.EMPTY))),
  timer: around((source) => rx.timer(5).pipe(rx.mergeMap(() => source))),
  using: around((source) =>
    rx.using(
      () => new rx.Subscription(),
      () => source,
    ),
  ),
  zip: (source, within) =>
    source.pipe(
      rx.connect((shared) => rx.zip(within(shared), shared)),
      field(0),
    ),

  buffer: piped(() => rx.buffer(rx.interval(10)), flat),
  bufferCount: piped(() => rx.bufferCount(3), flat),
  bufferTime: piped(() => rx.bufferTime(10, null, 3), flat),
  bufferToggle: toggled(rx.bufferToggle, (within) => rx.pipe(rx.mergeAll<number[]>(), within)),
  bufferWhen: piped(() => rx.bufferWhen(() => rx.timer(10)), flat),
  catchError: around((source) => failure.pipe(rx.catchError(() => source))),
  combineLatestAll: around(
    (source) => rx.of(rx.of(0), source).pipe(rx.combineLatestAll()),
    () => field(1),
  ),
  combineLatestWith: around(
    (source) => rx.of(0).pipe(rx.combineLatestWith(source)),
    () => field(1),
  ),
  concatAll: flatteningAll('concatAll'),
  concatMap: flattening('concatMap'),
  concatMapTo: withOneInner($.concatMapTo),
  concatWith: piped(() => rx.concatWith(rx.of(MARK)), unmarked),
  connect: (source, within) => source.pipe(rx.connect(within)),
  defaultIfEmpty: piped(() => rx.defaultIfEmpty(MARK), unmarked),
  delay: piped(() => rx.delay(4)),
  delayWhen: piped(() => rx.delayWhen((value: number) => rx.timer(value % 4))),
  dematerialize: piped(() => rx.map((value) => ({ kind: 'N', value })), rx.dematerialize),
  distinct: piped(rx.distinct),
  distinctUntilChanged: piped(rx.distinctUntilChanged),
  distinctUntilKeyChanged: piped(
    boxed,
    () => $.distinctUntilKeyChanged('value'),
    () => field('value'),
  ),
  endWith: piped(() => rx.endWith(MARK), unmarked),
  // In RxJS 7.5 it never completes after a synchronous inner.
  exhaustAll: around((source) => rx.of(rx.concat(source, later(1, MARK))).pipe(rx.exhaustAll()), unmarked),
  exhaustMap: withOneInner((inner) => rx.exhaustMap(() => inner)),
  expand: (source, within) =>
    source.pipe(
      rx.map((value) => ~value),
      rx.expand((value) => (value < 0 ? one(within)(~value) : rx.EMPTY), 2),
      rx.filter((value) => value >= 0),
    ),
  filter: piped(unmarked),
  finalize: piped(() => rx.finalize(rx.noop)),
  groupBy: windowing(() => rx.groupBy((value: number) => value % 3, { duration: () => rx.timer(10) })),
  map: piped(() => rx.map(Number)),
  materialize: piped(rx.materialize, rx.dematerialize),
  mergeAll: flatteningAll('mergeAll'),
  mergeMap: flattening('mergeMap'),
  mergeMapTo: withOneInner($.mergeMapTo),
  mergeScan: (source, within) => source.pipe(rx.mergeScan((_, value) => one(within)(value), 0, 2)),
  mergeWith: piped(() => rx.mergeWith(later(5, MARK)), unmarked),
  multicast: connected((source) => source.pipe($.multicast(new rx.Subject()))),
  observeOn: piped(() => rx.observeOn(rx.asyncScheduler)),
  onErrorResumeNextWith: piped(() => $.onErrorResumeNextWith?.(failure) ?? rx.identity),
  pairwise: piped(
    () => rx.startWith(MARK),
    rx.pairwise,
    () => field(1),
  ),
  pluck: piped(boxed, () => $.pluck('value')),
  publish: (source, within) => source.pipe($.publish(within)),
  publishBehavior: (source, within) =>
    connected((stream) => stream.pipe($.publishBehavior(MARK)))(source, within).pipe(unmarked()) as Numbers,
  publishLast: piped(rx.toArray, $.publishLast, $.refCount, flat),
  publishReplay: piped($.publishReplay, $.refCount),
  raceWith: piped(() => rx.raceWith(rx.NEVER)),
  reduce: piped(() => rx.reduce((all: unknown[], value) => [...all, value], []), flat),
  refCount: piped($.publish, $.refCount),
  repeat: around((source) => emptyFirst(source).pipe(rx.repeat({ count: 2, delay: 5 }))),
  repeatWhen: around((source) => emptyFirst(source).pipe($.repeatWhen(rx.pipe(rx.delay(5), rx.take(1))))),
  retry: around((source) => failingFirst(source).pipe(rx.retry(1))),
  retryWhen: around((source) => failingFirst(source).pipe($.retryWhen(rx.delay(5)))),
  scan: piped(() => rx.scan((_, value) => value)),
  share: piped(rx.share),
  shareReplay: piped(() => rx.shareReplay(1)),
  skip: piped(
    () => rx.startWith(MARK),
    () => rx.skip(1),
  ),
  skipLast: piped(
    () => rx.endWith(MARK),
    () => rx.skipLast(1),
  ),
  skipUntil: piped(() => rx.skipUntil(rx.of(0))),
  skipWhile: piped(() => rx.skipWhile(() => false)),
  startWith: piped(() => rx.startWith(MARK), unmarked),
  subscribeOn: piped(() => rx.subscribeOn(rx.asyncScheduler)),
  switchAll: withOneInner((inner) => rx.pipe($.mapTo(inner), rx.switchAll<Numbers>())),
  switchMap: withOneInner((inner) => rx.switchMap(() => inner)),
  switchMapTo: withOneInner($.switchMapTo),
  switchScan: withOneInner((inner) => rx.switchScan(() => inner, 0)),
  take: piped(() => rx.take(COUNT)),
  takeLast: piped(() => rx.takeLast(COUNT)),
  takeUntil: piped(() => rx.takeUntil(rx.NEVER)),
  takeWhile: piped(() => rx.takeWhile((_, index) => index < COUNT - 1, true)),
  tap: piped(() => rx.tap(rx.noop)),
  throwIfEmpty: piped(() => rx.startWith(MARK), rx.throwIfEmpty, unmarked),
  timeInterval: piped(rx.timeInterval, () => field('value')),
  timeout: piped(() => rx.timeout(NEVER_IN_TIME)),
  timeoutWith: around((source) => rx.NEVER.pipe($.timeoutWith(5, source))),
  timestamp: piped(rx.timestamp, () => field('value')),
  toArray: piped(rx.toArray, flat),
  window: windowing(() => rx.window(rx.interval(10))),
  windowCount: windowing(() => rx.windowCount(3)),
  windowTime: windowing(() => rx.windowTime(10, null, 3)),
  windowToggle: toggled(rx.windowToggle, (within) => rx.mergeMap(within)),
  windowWhen: windowing(() => rx.windowWhen(() => rx.timer(10))),
  withLatestFrom: piped(
    () => rx.withLatestFrom(quiet()),
    () => field(0),
  ),
  zipAll: around(
    (source) => rx.of(source, rx.interval(1)).pipe(rx.zipAll()),
    () => field(0),
  ),
  zipWith: piped(
    () => rx.zipWith(rx.range(0, 2 * COUNT)),
    () => field(0),
  ),
};

/** The functions that RxJS exports and that have no use above, by the reason. */
export const exclusions: Record<string, string> = {
  'it drops values by time': 'audit auditTime debounce debounceTime sample sampleTime throttle throttleTime',
  'it keeps one value, or one answer':
    'count elementAt every find findIndex first isEmpty last max min sequenceEqual single',
  'it passes no value on': 'empty ignoreElements mapTo never',
  "it needs a browser's frames": 'animationFrames',
  'it is another name for one that is used': 'combineAll exhaust flatMap',
  'it makes no Observable': 'firstValueFrom identity isObservable lastValueFrom noop pipe',
};
