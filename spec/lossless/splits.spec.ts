// The law, for programs that split a stream into groups or windows and join them again.
import * as rx from 'rxjs';
import { later } from '../support/helpers';
import { faultsOf, keyOf, type Kit, type Numbers, slowly, type Step } from './twins';

const splits: Record<string, rx.OperatorFunction<number, Numbers>> = {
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

const insides: Record<string, (kit: Kit) => Step> = {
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

const joins: Record<string, (kit: Kit, inside: Step) => rx.OperatorFunction<Numbers, number>> = {
  mergeMap: (_, inside) => rx.mergeMap(inside),
  concatMap: (_, inside) => rx.concatMap(inside),
  switchMap: (_, inside) => rx.switchMap(inside),
  concurrentMap: (kit, inside) => kit.mergeMap(inside),
  'concurrentMap, of parts that are piped already': (kit, inside) => rx.pipe(rx.map(inside), kit.mergeMap(rx.identity)),
  concurrentMapOrdered: (kit, inside) => kit.eagerMap(inside),
  'concurrentMapOrdered with one slot': (kit, inside) => kit.concatMap(inside),
  mapLatest: (kit, inside) => kit.switchMap(inside),
};

const consumers: Record<string, (kit: Kit) => Step> = { fast: () => rx.identity, slow: (kit) => slowly(kit, 13) };

/** Stock RxJS is lossless with these joins whatever the parts are, so no such program may be passed over. */
const EAGER = /^(mergeMap|concurrentMap\b|concurrentMapOrdered$)/;
/** And with any join, if the parts follow one another and each is over at its end. */
const isPrompt = (split: string, inside: string) => /^window|one key/.test(split) && !/slow/.test(inside);

describe.each(Object.keys(splits))('split by %s', (split) => {
  it.each(Object.keys(joins))('and joined by %s, nothing is lost', (join) => {
    const faults = Object.keys(insides).flatMap((inside) =>
      Object.keys(consumers).flatMap((consumer) => {
        const found = faultsOf((kit, source) =>
          source.pipe(splits[split], joins[join](kit, insides[inside](kit)), consumers[consumer](kit)),
        );
        const ifPassedOver = EAGER.test(join) || isPrompt(split, inside) ? ['the stock twin is wrong'] : [];
        return (found ?? ifPassedOver).map((fault) => `${inside} inside, ${consumer} consumer, ${fault}`);
      }),
    );
    expect(faults).toEqual([]);
  });
});
