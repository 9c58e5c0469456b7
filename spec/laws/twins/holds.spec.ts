// When a hold goes back: never too early for a source that lives on, and never too late for one that waits.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { buffered, chunkedByTimeOrSize, concurrentMap, concurrentMapOrdered, flow, mapLatest } from 'rxjs-sluice';
import { run } from '../../../marbles/support/marble';
import { busyFor, counter, later, record, slow, stuck, thrower, upTo } from '../../support/helpers';

const sorted = (values: number[]) => values.toSorted((a, b) => a - b);

function outcomeOf(build: () => rx.Observable<any>, patience = 100_000) {
  jest.useFakeTimers();
  const seen = record(build());
  jest.advanceTimersByTime(patience);
  return seen;
}

describe('when a group expires', () => {
  const expiring = rx.groupBy(() => 0, { duration: () => rx.timer(2) });

  it('a map in it keeps its hold until it is over', () => {
    run(({ coldFlow, expectObservable, expectSubscriptions }) => {
      const source = coldFlow('(abcd|)');
      const saved = source.pipe(
        expiring,
        rx.mergeMap((group) => group.pipe(slow(3))),
      );
      expectObservable(saved).toBe('---a--b--c--(d|)');
      expectSubscriptions(source.subscriptions).toBe('^-----------!');
    });
  });

  it.each<[string, () => rx.MonoTypeOperatorFunction<any>]>([
    ['timeSliced', () => rx.pipe(sluice.timeSliced(0), rx.delay(0))],
    ['a stage that cannot tell that it is in a group', () => rx.pipe(rx.endWith(-1), slow(7))],
    [
      'a task that reads it',
      () => (group) =>
        rx.of(group).pipe(
          concurrentMapOrdered(() => group),
          slow(7),
        ),
    ],
    [
      'mapLatest that reads it',
      () => (group) =>
        rx.of(0).pipe(
          mapLatest(() => group),
          slow(7),
        ),
    ],
    ['a channel', () => (group) => sluice.toChannel(group, { capacity: 1 }).pipe(slow(7))],
  ])('nothing is lost behind %s', (_, inside) => {
    const { values, end } = outcomeOf(() =>
      flow(upTo(60)).pipe(
        expiring,
        rx.mergeMap((group) => group.pipe(inside())),
      ),
    );
    expect([sorted(values.filter((value) => value >= 0)), end]).toEqual([upTo(60), 'complete']);
  });
});

describe('when a window ends', () => {
  const chunks = () => chunkedByTimeOrSize({ maxSize: 1 });
  /** What has passed `stage`, and whether that has completed, when its window ends in front of `consumer`. */
  function passedBy(stage, consumer, window: any = new rx.Subject<number>(), cut: any = rx.identity) {
    const passed = { count: 0, completed: false };
    const count = rx.tap({ next: () => passed.count++, complete: () => (passed.completed = true) });
    record(window.pipe(cut, stage, count, consumer));
    upTo(5).forEach((value) => window.next(value));
    window.complete();
    return passed;
  }

  it.each([
    ['a chunker', chunks()],
    ['buffered', buffered()],
    ['a map of synchronous tasks', concurrentMapOrdered((value) => flow([value]), 1)],
  ])('%s passes on what it has, unless holdSource() holds it', (_, stage) => {
    expect(passedBy(stage, stuck())).toEqual({ count: 5, completed: true });
    expect(passedBy(stage, rx.tap(sluice.holdSource))).toEqual({ count: 1, completed: false });
  });

  it('a task that may be endless is not read to its end', () => {
    const numbers = counter();
    passedBy(
      concurrentMapOrdered(() => numbers.source, 1),
      stuck(),
    );
    expect(numbers.pulled).toBeLessThan(30);
  });

  it('a Subject that is no window, or has only been cut short, changes nothing', () => {
    const waiting = { count: 2, completed: false };
    expect(passedBy(chunks(), stuck(), new rx.ReplaySubject(1))).toEqual(waiting);
    expect(passedBy(chunks(), stuck(), undefined, rx.take(4))).toEqual(waiting);
  });

  it('the first few of each window all arrive', () => {
    const firstThree = (window: rx.Observable<number>) => window.pipe(rx.take(3), chunks(), rx.mergeAll<any>());
    const { values } = outcomeOf(() =>
      rx.interval(1).pipe(rx.take(50), rx.windowCount(5), rx.concatMap(firstThree), slow(20)),
    );
    expect(values).toEqual(upTo(50).filter((value) => value % 5 < 3));
  });
});

describe.each([concurrentMap, concurrentMapOrdered])('%p', (operator: any) => {
  it.each([rx.from, flow])('starts windows that overlap beyond its default concurrency', (source: any) => {
    const windows = source(upTo(60)).pipe(rx.windowCount(30, 1));
    const { values } = outcomeOf(() => windows.pipe(operator(rx.count()), slow(1)));
    expect(sorted(values)).toEqual([...upTo(30), ...Array(31).fill(30)]);
  });

  it('knows 40 groups through our own operators', () => {
    const { values, end } = outcomeOf(() =>
      flow(upTo(400)).pipe(
        rx.groupBy((value) => value % 40),
        rx.map((group) => group.pipe(chunkedByTimeOrSize({ maxSize: 3 }))),
        operator(rx.identity),
      ),
    );
    expect([sorted(values.flat()), end]).toEqual([upTo(400), 'complete']);
  });

  it('still limits Subjects that keep their values', () => {
    const project = jest.fn(() => rx.NEVER);
    record(rx.from(upTo(20).map((value) => new rx.BehaviorSubject(value))).pipe(operator(project)));
    expect(project).toHaveBeenCalledTimes(16);
  });

  it('starts a value that is pushed back while a task is being started, as mergeMap does', () => {
    const startsWith = (flatten) => {
      const [input, log] = [new rx.Subject<number>(), [] as string[]];
      const task = (value: number) =>
        new rx.Observable(() => void (value || input.next(1), log.push(`subscribed ${value}`)));
      record(input.pipe(flatten(task)));
      input.next(0);
      return log;
    };
    expect(startsWith(operator)).toEqual(startsWith(rx.mergeMap));
  });

  it('keeps the first value of a group that is pushed back', () => {
    const input = new rx.Subject<string>();
    const opened = operator((group) => group.pipe(rx.startWith('open')), Infinity);
    const seen = record<any>(input.pipe(rx.groupBy(Number), opened), {
      onValue: () => input.observed && pushes.shift()?.(),
    });
    const pushes = [() => input.next('2')];
    input.next('1');
    input.complete();
    expect(seen.values.toSorted()).toEqual(['1', '2', 'open', 'open']);
  });

  it('does not recurse without end when each task pushes the next', () => {
    const input = new rx.Subject<number>();
    const task = (value: number) => (value < 20_000 ? input.next(value + 1) : input.complete(), [value]);
    const seen = record(input.pipe(operator(task, Infinity)));
    input.next(1);
    expect([seen.values.length, seen.end]).toEqual([20_000, 'complete']);
  });
});

describe('from a flow, in front of a consumer that is stuck', () => {
  const whole = rx.toArray();
  const chunked = chunkedByTimeOrSize({ maxSize: 2 });
  const saved = rx.pipe(whole, stuck());
  const byKey = rx.groupBy((value: number) => value % 3);
  const expiring = rx.groupBy((value: number) => value % 3, { duration: () => rx.timer(10) });

  it.each<[string, any, any, number]>([
    ['windowCount, gathered in a map', rx.windowCount(5), concurrentMap(whole), 90],
    ['windowCount, gathered in order', rx.windowCount(5), concurrentMapOrdered(whole, 1), 15],
    ['windowCount, gathered in mapLatest', rx.windowCount(5), mapLatest(whole), 15],
    ['windowCount, chunked in a map', rx.windowCount(5), concurrentMapOrdered(chunked, 1), 15],
    ['windowCount, chunked in concatMap', rx.windowCount(5), rx.concatMap(chunked), 10],
    ['windowCount, saved in a map', rx.windowCount(5), concurrentMap(saved), 80],
    ['windowCount, saved in four slots', rx.windowCount(5), concurrentMap(saved, 4), 20],
    ['windowTime, chunked in mergeMap', rx.windowTime(10), rx.mergeMap(chunked), 6],
    ['windowTime, flattened in order', rx.windowTime(10), concurrentMapOrdered((window: any) => window), 10],
    ['groups, chunked in mergeMap', byKey, rx.mergeMap(chunked), 12],
    ['groups that expire, chunked in mergeMap', expiring, rx.mergeMap(chunked), 12],
    ['groups that expire, with a map in each', expiring, rx.mergeMap(stuck()), 4],
  ])('%s stays bounded', (_, split, join, most) => {
    const numbers = counter();
    outcomeOf(() => numbers.source.pipe(split, join, stuck()), 1000);
    expect(numbers.pulled).toBeLessThanOrEqual(most);
  });

  it('groups that expire before they fill are not bounded, as the manual says', () => {
    const numbers = counter(100);
    outcomeOf(() => numbers.source.pipe(expiring, rx.mergeMap(whole), stuck()), 1000);
    expect(numbers.pulled).toBe(100);
  });
});

describe('a timer that is faster than the consumer does not keep a flow held by', () => {
  const consumed = (source) => source.pipe(busyFor(3));
  const inTask = (operator) => (source) => consumed(rx.of(0).pipe(operator(() => source)));
  const collected = (source) =>
    new rx.Observable((subscriber) => {
      void sluice.safeCollect(source, (value) => (subscriber.next(value), rx.timer(3)), { until: subscriber });
    });

  it.each<[string, (source) => rx.Observable<unknown>]>([
    ['a map', slow(3)],
    ['a map with no prefetch', concurrentMap((value) => later(3, value), { concurrency: 1, prefetch: 0 })],
    ['a map with keys', concurrentMap((value) => later(3, value), { key: () => 0, prefetch: 2 })],
    ['a task of concurrentMap', inTask(concurrentMap)],
    ['a task of concurrentMapOrdered', inTask(concurrentMapOrdered)],
    ['a task of mapLatest', inTask(mapLatest)],
    ['a chunker', rx.pipe(chunkedByTimeOrSize({ maxSize: 1 }), consumed, rx.mergeAll<any>())],
    ['buffered', rx.pipe(buffered({ capacity: 2 }), consumed)],
    ['buffered with no capacity', rx.pipe(buffered({ capacity: 0 }), consumed)],
    ['rateLimited', sluice.rateLimited({ limit: 1, per: 3 })],
    ['safeCollect', collected],
  ])('%s', (_, consumer) => {
    const source = rx.merge(rx.interval(2).pipe(rx.map(() => 'tick')), flow(upTo(12)));
    const { values } = outcomeOf(() => consumer(source).pipe(rx.filter(Number.isInteger), rx.take(12)), 20_000);
    expect(values).toEqual(upTo(12));
  });

  it('a map of windows that are mostly empty', () => {
    const batches = flow(upTo(30)).pipe(rx.windowTime(2, null, 3), concurrentMapOrdered(rx.toArray(), 1), slow(3));
    expect(outcomeOf(() => batches.pipe(rx.mergeAll(), rx.take(30))).values).toEqual(upTo(30));
  });

  it('and nor do sources that keep joining', () => {
    const joiners = rx.interval(2).pipe(rx.mergeMap(() => flow(['new'])));
    const all = rx.merge(joiners, flow(upTo(6))).pipe(slow(3));
    expect(outcomeOf(() => all.pipe(rx.filter(Number.isInteger), rx.take(6))).values).toEqual(upTo(6));
  });
});

describe('the buffer of channelOver reaches the new subscription after', () => {
  const failOnce = (value: number) => (value === 12 ? thrower('once')() : value);
  const failing = (operator, options) =>
    operator((value) => later(1 + (value % 2), value).pipe(rx.map(failOnce)), options);

  it.each<[string, () => rx.OperatorFunction<number, any>]>([
    ['a map that fails', () => rx.pipe(failing(concurrentMap, 1), rx.retry(1))],
    ['an ordered map that fails late', () => rx.pipe(failing(concurrentMapOrdered, 3), rx.retry(1))],
    ['a failure further down', () => rx.pipe(buffered({ capacity: 1 }), failing(concurrentMap, 1), rx.retry(1))],
    ['a failure further up', () => rx.pipe(failing(concurrentMap, 1), slow(2), rx.retry(1))],
    ['a stock operator that throws', () => rx.pipe(slow(1), rx.map(failOnce), rx.retry(1))],
    [
      'a source error that waits for a task',
      () =>
        rx.pipe(
          rx.map(failOnce),
          concurrentMap((n) => later(1, n), { concurrency: 1, prefetch: 0 }),
          rx.retry(1),
        ),
    ],
  ])('%s', (name, pipeline) => {
    const { values } = outcomeOf(() => {
      const subject = new rx.Subject<number>();
      const channel = sluice.channelOver(subject, { capacity: 100 });
      rx.timer(1).subscribe(() => upTo(100).forEach((value) => channel.trySend(value)));
      return subject.pipe(pipeline());
    });
    // As in stock RxJS, the failure takes along the few values that the pipeline had accepted.
    expect([name, values.slice(-80)]).toEqual([name, upTo(100).slice(20)]);
  });
});

it.each<[string, (lines: rx.Observable<string>) => rx.Observable<unknown>]>([
  ['startWith', rx.startWith('header')],
  ['endWith', rx.endWith('footer')],
  ['merge', (lines) => rx.merge(lines, rx.of('note'))],
  ['forkJoin', (lines) => rx.forkJoin([lines, lines, rx.of('x')]).pipe(rx.mergeAll())],
  ['take and startWith', rx.pipe(rx.take(2), rx.startWith('header'))],
  ['a stage and startWith', rx.pipe(buffered({ capacity: 1 }), rx.startWith('header'))],
])('a backlog of 5,000 flows inside %s drains from stock concatMap without a stack overflow', (name, around) => {
  const held = name === 'forkJoin' ? flow(['a', 'b', 'c']) : undefined;
  const orders = rx.range(0, 5000).pipe(rx.concatMap((id) => (id === 1 && held) || around(flow(['a', 'b']))));
  const seen = record(orders.pipe(rx.bufferCount(5)), { hold: true });
  seen.releaseToTheEnd();
  const fewHolds = record(orders.pipe(rx.filter((_, index) => index === 4 || index === 14_999)), { hold: true });
  fewHolds.releaseToTheEnd();
  expect([seen.values.flat().length, seen.end, fewHolds.values.length, fewHolds.end]).toEqual([
    15_000,
    'complete',
    2,
    'complete',
  ]);
});
