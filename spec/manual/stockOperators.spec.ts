import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as rx from 'rxjs';
import { concurrentMap, flow } from 'rxjs-sluice';
import { counter, record } from '../support/helpers';
import { run } from '../support/virtualTime';

const later = (value) => rx.timer(1).pipe(rx.map(() => value));
const quiet = () => new rx.BehaviorSubject(0);

// The names are those of the table in docs/backpressure.md.
const passOn = {
  '`map`': rx.map(String),
  '`filter`': rx.filter((n: number) => n % 2 === 1),
  '`tap`': rx.tap(() => {}),
  '`scan`': rx.scan((sum, n: number) => sum + n, 0),
  '`pairwise`': rx.pairwise(),
  '`distinctUntilChanged`': rx.distinctUntilChanged(),
  '`skip`': rx.skip(2),
  '`take`': rx.take(5000),
  '`takeWhile`': rx.takeWhile(() => true),
  '`takeUntil`': rx.takeUntil(rx.NEVER),
  '`throttleTime`': rx.throttleTime(5),
  '`timeout`': rx.timeout({ first: 5 }),
  '`bufferCount`': rx.bufferCount(3),
  '`windowCount`': rx.pipe(rx.windowCount(3), rx.mergeAll()),
  '`groupBy`': rx.pipe(
    rx.groupBy((n: number) => n % 2),
    rx.mergeAll(),
  ),
  '`catchError`': (source) => rx.throwError(() => 'why').pipe(rx.catchError(() => source)),
  '`retry`': rx.retry(1),
  '`repeat`': rx.repeat(2),
  '`expand`': rx.expand(() => rx.EMPTY),
  '`finalize`': rx.finalize(() => {}),
  '`subscribeOn`': rx.subscribeOn(rx.asyncScheduler),
  '`merge`': (source) => rx.merge(rx.NEVER, source),
  '`concat`': (source) => rx.concat(rx.EMPTY, source),
  '`race`': (source) => rx.race(rx.NEVER, source),
  '`combineLatest`': (source) => rx.combineLatest([quiet(), source]),
  '`withLatestFrom`': rx.withLatestFrom(quiet()),
  '`share`': rx.share(),
  '`shareReplay`': rx.shareReplay({ bufferSize: 1, refCount: true }),
  'a `Subject`': rx.connect((shared) => shared),
  'the inner of a `switchMap`': (source) => rx.of(0).pipe(rx.switchMap(() => source)),
  'the inner of a `mergeMap`': (source) => rx.of(0).pipe(rx.mergeMap(() => source)),
  '`mergeMap` to arrays or `of`': rx.mergeMap((n) => [n, n]),
  '`concatMap` to arrays or `of`': rx.concatMap((n) => rx.of(n)),
  '`observeOn(queueScheduler)`': rx.observeOn(rx.queueScheduler),
};

const stop = {
  '`concatMap` with async inners': rx.concatMap(later),
  '`mergeMap` with async inners': rx.mergeMap(later, 2),
  '`mergeMap` or `concatMap` to a `flow`': rx.concatMap((n) => flow([n])),
  'the source of a `switchMap` with async inners': rx.switchMap(later),
  '`delay`': rx.delay(1),
  'the trailing value of a `throttleTime`': rx.throttleTime(5, undefined, { leading: false, trailing: true }),
  '`observeOn` with any other scheduler': rx.observeOn(rx.asyncScheduler),
  '`zip`': (source) => rx.zip(source, rx.timer(1)),
  '`bufferTime`': rx.bufferTime(5),
  '`debounceTime`': rx.debounceTime(5),
  '`auditTime`': rx.auditTime(5),
  '`sampleTime`': rx.sampleTime(5),
  'the side input of a `withLatestFrom`': (source) => quiet().pipe(rx.withLatestFrom(source)),
  'the notifier of a `takeUntil`': (source) => quiet().pipe(rx.takeUntil(source.pipe(rx.skip(999)))),
};

/** How many of 1,000 values are pulled for a consumer that holds for ever. */
function pulledThrough(operator) {
  const numbers = counter(1000);
  run(() => void rx.timer(50).subscribe(record(operator(numbers.source), { hold: true }).unsubscribe));
  return numbers.pulled;
}

it.each(Object.keys(passOn))('backpressure crosses %s', (name) => {
  expect(pulledThrough(passOn[name])).toBeGreaterThan(0);
  expect(pulledThrough(passOn[name])).toBeLessThanOrEqual(3);
});

it.each(Object.keys(stop))('backpressure stops at %s', (name) => {
  expect(pulledThrough(stop[name])).toBe(1000);
});

it('crosses the replacement for the flattening operators', () => {
  expect(pulledThrough(concurrentMap(later, 2))).toBe(4);
});

it('is what the manual says', () => {
  const manual = readFileSync(join(__dirname, '../../docs/backpressure.md'), 'utf8');
  const listed = (verdict: string) =>
    manual
      .split('\n')
      .map((line) => line.split('|').map((cell) => cell.trim()))
      .filter((cells) => cells[2] === verdict)
      .flatMap((cells) => cells[1].split(', '))
      .sort();
  expect([listed('crosses'), listed('stops')]).toEqual([Object.keys(passOn).sort(), Object.keys(stop).sort()]);
});
