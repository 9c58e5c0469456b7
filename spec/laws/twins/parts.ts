// The parts of a program that splits a stream into groups or windows, works inside each, and joins them again.
import * as rx from 'rxjs';
import { later } from '../../support/helpers';
import { keyOf, type Kit, type Numbers, slowly, type Step } from './twins';

export const splits: Record<string, rx.OperatorFunction<number, Numbers>> = {
  groupBy: rx.groupBy(keyOf),
  'groupBy with a timer': rx.groupBy(keyOf, { duration: () => rx.timer(10) }),
  'groupBy with debounceTime': rx.groupBy(keyOf, { duration: (group) => group.pipe(rx.debounceTime(5)) }),
  'groupBy with one key and a timer': rx.groupBy(() => 0, { duration: () => rx.timer(10) }),
  windowCount: rx.windowCount(2),
  windowTime: rx.windowTime(10),
  'windowTime with a size': rx.windowTime(10, null, 5),
  window: rx.window(rx.interval(10)),
  windowWhen: rx.windowWhen(() => rx.timer(10)),
};

export const insides: Record<string, (kit: Kit) => Step> = {
  nothing: () => rx.identity,
  toArray: () => rx.pipe(rx.toArray(), rx.mergeAll()),
  'a chunker': (kit) => rx.pipe(kit.bufferCount(2), rx.mergeAll()),
  'a chunker with keys': (kit) => rx.pipe(kit.bufferPerKey(), rx.mergeAll()),
  buffered: (kit) => kit.buffered(),
  'a slow map': (kit) => slowly(kit, 7),
  'a synchronous map': (kit) => kit.concatMap((value) => [value]),
  'several stages': (kit) => rx.pipe(kit.guarded(), kit.buffered(), kit.bufferTime(4, 2), rx.mergeAll()),
  'toArray and a slow save': () =>
    rx.pipe(
      rx.toArray(),
      rx.mergeMap((values) => later(25, values)),
      rx.mergeAll(),
    ),
};

export const joins: Record<string, (kit: Kit, inside: Step) => rx.OperatorFunction<Numbers, number>> = {
  mergeMap: (_, inside) => rx.mergeMap(inside),
  concatMap: (_, inside) => rx.concatMap(inside),
  switchMap: (_, inside) => rx.switchMap(inside),
  concurrentMap: (kit, inside) => kit.mergeMap(inside),
  'concurrentMap, of parts that are piped already': (kit, inside) => rx.pipe(rx.map(inside), kit.mergeMap(rx.identity)),
  concurrentMapOrdered: (kit, inside) => kit.eagerMap(inside),
  'concurrentMapOrdered with one slot': (kit, inside) => kit.concatMap(inside),
  mapLatest: (kit, inside) => kit.switchMap(inside),
};
