// When a window ends, the stages in it are forced to emit. Stock `concatMap` would otherwise miss the next window's start.
import * as rx from 'rxjs';
import { buffered, concurrentMap, concurrentMapOrdered, flow, holdSource } from 'rxjs-sluice';
import { deliveringFrom, later, record, slow, upTo } from '../support/helpers';
import { outcomeOf } from '../support/outcomes';

const COUNT = 24;
const ticks = rx.interval(2).pipe(rx.take(COUNT));
const inWindows = (inside: rx.OperatorFunction<number, number>, after: rx.OperatorFunction<any, any> = slow(5)) =>
  outcomeOf(() => ticks.pipe(rx.windowCount(8), rx.concatMap(inside), after)).values;
const repeated = (times: number) => upTo(COUNT).flatMap((value) => Array(times).fill(value));

describe('a stage whose window ends', () => {
  it('emits what it has, though it has been held and released before', () => {
    expect(inWindows(buffered())).toEqual(upTo(COUNT));
  });

  it('does so after an explicit hold that has been released', () => {
    const holdBriefly = rx.tap<number>(() => holdSource()());
    expect(inWindows(rx.pipe(buffered(), holdBriefly))).toEqual(upTo(COUNT));
  });

  it('does so when it was held together with another stage', () => {
    const twice = (window: rx.Observable<number>) => rx.merge(window.pipe(buffered()), window.pipe(buffered()));
    expect(inWindows(twice).toSorted((a, b) => a - b)).toEqual(repeated(2));
  });

  it('emits all the results of inners that cannot wait, however many', () => {
    expect(inWindows(concurrentMapOrdered((value) => rx.from(Array(12).fill(value)), 1))).toEqual(repeated(12));
  });

  it('resumes an inner that it has held, at once', () => {
    const source = rx.merge(later(0, upTo(12)), later(3, [12]));
    const spread = concurrentMapOrdered((values: number[]) => flow(values), 1);
    const { values } = outcomeOf(() => source.pipe(rx.windowTime(2), rx.concatMap(spread), slow(5)));
    expect(values).toEqual(upTo(13));
  });
});

it('a hold that is released as a window ends does not let the source run into that window', () => {
  const holdUntilEnd = (window: rx.Observable<number>) => {
    let release = rx.noop;
    return window.pipe(
      rx.tap(() => (release = holdSource())),
      buffered(),
      rx.finalize(() => release()),
    );
  };
  const { values } = outcomeOf(() => flow(upTo(4)).pipe(rx.windowTime(5), rx.mergeMap(holdUntilEnd)));
  expect(values).toEqual(upTo(4));
});

it('a hold that stops forcing for a waiting window is released as such', () => {
  let explicitHolds = 0;
  const source = {
    hold: (holderQueues?: boolean) => (explicitHolds += holderQueues ? 0 : 1),
    release: (holderQueues?: boolean) => (explicitHolds -= holderQueues ? 0 : 1),
    blocks: () => false,
  };
  const windows = [new rx.Subject(), new rx.Subject(), new rx.Subject()];
  const input = new rx.Subject<rx.Subject<unknown>>();
  record(input.pipe(concurrentMap((window) => window, { concurrency: 1, prefetch: 2 })));
  deliveringFrom(source, () => windows.forEach((window) => input.next(window)));
  expect(explicitHolds).toBe(1);
  windows[0].complete();
  expect(explicitHolds).toBe(0);
});
