/*
 * A program is written once against a kit, and built twice: with stock operators, and with the swaps of
 * docs/migrating.md. Each passes on the numbers below COUNT, so it is right if each arrives once and it completes.
 */
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { later, upTo } from '../../support/helpers';

export const COUNT = 30;
/** Far beyond the end of any program that is right. */
export const PATIENCE = 20_000;

export type Numbers = rx.Observable<number>;
export type Step = (source: Numbers) => Numbers;
type Flatten = (project: (value: any) => rx.ObservableInput<number>) => rx.OperatorFunction<any, number>;

export interface Kit {
  from: (values: number[]) => Numbers;
  filled: (values: number[]) => Numbers;
  concatMap: Flatten;
  mergeMap: Flatten;
  mergeMapTwo: Flatten;
  /** Where any order will do, its twin is `mergeMap`. */
  eagerMap: Flatten;
  switchMap: Flatten;
  perKey: Flatten;
  bufferCount: (size: number) => rx.OperatorFunction<number, number[]>;
  bufferTime: (ms: number, size: number) => rx.OperatorFunction<number, number[]>;
  bufferPerKey: () => rx.OperatorFunction<number, number[]>;
  expand: (project: (value: number) => Numbers) => Step;
  zip: (a: Numbers, b: Numbers) => rx.Observable<number[]>;
  mergeSorted: (a: Numbers, b: Numbers) => Numbers;
  buffered: () => Step;
  paced: () => Step;
  guarded: () => Step;
}

export const keyOf = (value: number) => value % 3;

export const stock: Kit = {
  from: (values) => rx.from(values),
  filled: (values) => rx.from(values),
  concatMap: (project) => rx.concatMap(project),
  mergeMap: (project) => rx.mergeMap(project),
  mergeMapTwo: (project) => rx.mergeMap(project, 2),
  eagerMap: (project) => rx.mergeMap(project),
  switchMap: (project) => rx.switchMap(project),
  perKey: (project) =>
    rx.pipe(
      rx.groupBy(keyOf),
      rx.mergeMap((group) => group.pipe(rx.concatMap(project))),
    ),
  bufferCount: (size) => rx.bufferCount(size),
  bufferTime: (ms, size) => rx.bufferTime(ms, null, size),
  bufferPerKey: () =>
    rx.pipe(
      rx.groupBy(keyOf),
      rx.mergeMap((group) => group.pipe(rx.bufferTime(4, null, 3))),
    ),
  expand: (project) =>
    rx.pipe(
      rx.mergeMap(project),
      rx.expand((result) => (result < 0 ? project(result) : rx.EMPTY)),
    ),
  zip: (a, b) => rx.zip(a, b),
  mergeSorted: (a, b) => rx.merge(a, b),
  buffered: () => rx.identity,
  paced: () => rx.concatMap((value) => rx.of(value).pipe(rx.delay(2))),
  guarded: () => rx.pipe(rx.timeout(PATIENCE), rx.takeUntil(rx.NEVER)),
};

export const swapped: Kit = {
  from: (values) => sluice.flow(values),
  filled(values) {
    const channel = new sluice.Channel<number>({ capacity: Infinity });
    values.forEach((value) => channel.trySend(value));
    channel.close();
    return channel;
  },
  concatMap: (project) => sluice.concurrentMapOrdered(project, 1),
  mergeMap: (project) => sluice.concurrentMap(project),
  mergeMapTwo: (project) => sluice.concurrentMap(project, 2),
  eagerMap: (project) => sluice.concurrentMapOrdered(project),
  switchMap: (project) => sluice.mapLatest(project),
  perKey: (project) => sluice.concurrentMap(project, { key: keyOf, prefetch: 2 }),
  bufferCount: (maxSize) => sluice.chunkedByTimeOrSize({ maxSize }),
  bufferTime: (maxWait, maxSize) => sluice.chunkedByTimeOrSize({ maxWait, maxSize }),
  bufferPerKey: () => sluice.chunkedByTimeOrSize({ maxWait: 4, maxSize: 3, key: keyOf, maxPending: 5 }),
  expand: (project) =>
    sluice.concurrentMap(project, { concurrency: 2, expand: (result) => (result < 0 ? [result] : []) }),
  zip: (a, b) => sluice.zipped([a, b]),
  mergeSorted: (a, b) => sluice.mergeSorted([a, b], (x, y) => x - y),
  buffered: () => sluice.buffered({ capacity: 2 }),
  paced: () => sluice.rateLimited({ limit: 1, per: 2 }),
  guarded: () => rx.pipe(sluice.idleTimeout<number>(PATIENCE), sluice.takeUntilCancelled(rx.NEVER)),
};

export const sources: Record<string, (kit: Kit) => Numbers> = {
  'an array': () => rx.from(upTo(COUNT)),
  interval: () => rx.interval(3).pipe(rx.take(COUNT)),
  flow: (kit) => kit.from(upTo(COUNT)),
  'a filled channel': (kit) => kit.filled(upTo(COUNT)),
  'flow through a map': (kit) => kit.from(upTo(COUNT)).pipe(kit.mergeMapTwo((value) => later(3, value))),
};

export const slowly = (kit: Kit, ms: number): Step => kit.concatMap((value) => later(ms, value));
