import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, concurrentMap, flow, safeCollect, Semaphore } from 'rxjs-sluice';
import { measure, openIn } from '../support/figures';
import { busyFor, later, record, settle, slow, stuck, upTo, withGlobal } from '../support/helpers';
import { otherCopy } from '../support/otherCopy';
import { chainOf, reports, watch } from '../support/stalls';
import { run } from '../support/virtualTime';

const lineOf = (error = new Error()) => /\(?([^( ]+:\d+):\d+\)?$/.exec(error.stack!.split('\n')[2])![1];
const here = () => lineOf(new Error());
const namesOf = ({ read }: sluice.MeasuredStages) => read().map(({ name }) => name);

describe('the rows', () => {
  it('are plain and flat, one for each place, in the order in which those were made', () => {
    const stages = measure();
    const [limit, limitLine] = [new Semaphore(1), here()];
    const [[rows, buffer], pipeLine] = [[flow([1]), sluice.buffered()], here()];
    const counts = { subscriptions: 0, waiting: 0, running: 0, emitted: 0, dropped: 0 };
    const times = { heldMs: 0, busyMs: 0, fullMs: 0, blockingMs: 0, openMs: expect.any(Number), subscribedMs: 0 };
    const zeros = { id: expect.stringMatching(/^\w+:measureStages\.spec\.ts:\d+:\d+$/), ...counts, ...times };
    expect(stages.read()).toStrictEqual([
      { name: 'Semaphore', location: limitLine, ...zeros },
      { name: 'flow', location: pipeLine, ...zeros },
      { name: 'buffered', location: pipeLine, ...zeros },
    ]);
    record(rows.pipe(buffer));
    limit.tryAcquire();
    expect(stages.read().map(({ emitted }) => emitted)).toEqual([1, 1, 1]);
  });

  it('do not grow with the pipes that one place makes, and tell two places apart', () => {
    const stages = measure();
    upTo(50).forEach(() => record(flow([1, 2])));
    record(flow([1]));
    expect(stages.read().map(({ emitted }) => emitted)).toEqual([100, 1]);
  });

  it("have one for a map's iterables, and none for the limiter inside rateLimited", () => {
    const stages = measure();
    const limited = sluice.rateLimited({ limit: 99, per: 1 });
    record(
      rx.of(1, 2).pipe(
        concurrentMap(() => [1, 2].values()),
        limited,
      ),
    );
    expect(stages.read().map(({ name, emitted }) => [name, emitted])).toEqual([
      ['rateLimited', 4],
      ['concurrentMap', 4],
      ["a task's iterable", 4],
    ]);
  });

  it('name the line that subscribes for a pipe that was built earlier, and none for such a limit or channel', () => {
    const [limit, channel, rows] = [new Semaphore(2), new Channel({ capacity: 9 }), flow([1, 2])];
    limit.tryAcquire();
    channel.trySend(1);
    const stages = measure();
    const [, line] = [rows.subscribe(), here()];
    limit.tryAcquire();
    channel.trySend(2);
    expect(stages.read()).toMatchObject([
      { name: 'flow', location: line, emitted: 2 },
      { name: 'Semaphore', location: undefined, running: 2, emitted: 1 },
      { name: 'Channel', location: undefined, waiting: 2 },
    ]);
  });

  it('leave out a stage that was running already', () => {
    const values = new rx.Subject();
    record(values.pipe(sluice.buffered(), stuck()));
    const stages = measure();
    values.next(1);
    expect(stages.read()).toEqual([]);
  });

  it('come back to 0 after weights that are fractions', () => {
    const stages = measure();
    const limits = upTo(3).map(() => new Semaphore(1));
    const permits = limits.map((limit, index) => limit.tryAcquire({ weight: (index + 1) / 10 })!);
    expect(stages.read()[0].running).toBe(0.6);
    [2, 1, 0].forEach((index) => permits[index].release());
    expect(stages.read()[0].running).toBe(0);
  });
});

describe('what is open', () => {
  it('includes a hold only while it has a source to hold', () => {
    const { read } = measure();
    record(rx.of(1), { hold: true });
    expect(read()).toEqual([]);
    const seen = record(flow([1, 2]), { hold: true });
    expect(read()).toMatchObject([{}, { name: 'holdSource', running: 1 }]);
    seen.unsubscribe();
    expect(openIn(read())).toEqual([]);
  });

  it('includes a receive and a loop that wait, until each has its value or has left', () => {
    const { read } = measure();
    const [channel, stop] = [new Channel(), new AbortController()];
    const loop = channel[Symbol.asyncIterator]();
    void channel.receive();
    void channel.receive({ signal: stop.signal }).catch(rx.noop);
    void loop.next();
    const steps = [rx.noop, () => channel.trySend(1), () => stop.abort(), () => loop.return!()];
    expect(steps.map((step) => (void step(), read()[0].subscriptions))).toEqual([3, 2, 1, 0]);
  });
});

describe('what waits', () => {
  it('in mapLatest includes the results that it could not emit', () => {
    const { read } = measure();
    record(rx.of(0).pipe(sluice.mapLatest(() => rx.of(1, 2, 3))), { hold: true });
    expect(read()[0]).toMatchObject({ name: 'mapLatest', waiting: 2 });
  });

  it('in batchCalls does not fall when a caller leaves a batch that is running', async () => {
    const { read } = measure();
    const load = sluice.batchCalls<number, never>(() => rx.NEVER, { maxSize: 2 });
    const stop = new AbortController();
    const leaving = load(1, { signal: stop.signal }).catch(rx.noop);
    void load(2);
    await settle();
    stop.abort();
    await leaving;
    expect(read()).toMatchObject([{ waiting: 0, running: 1 }]);
  });
});

describe('a read from inside', () => {
  it.each<[string, (task: () => rx.Observable<never>) => unknown]>([
    ['a map', (task) => record(rx.of(1).pipe(concurrentMap(task)))],
    ['mapLatest', (task) => record(rx.of(1).pipe(sluice.mapLatest(task)))],
    ['a sink', (task) => safeCollect(rx.of(1), task)],
    ['fromAbortable', (task) => record(sluice.fromAbortable(async () => task()))],
  ])('a task of %s counts that task', (_, start) => {
    const { read } = measure();
    let inside;
    start(() => ((inside = read()), rx.EMPTY));
    expect(inside).toMatchObject([{ running: 1, waiting: 0 }]);
  });

  it('a subscriber counts its value as emitted', () => {
    const { read } = measure();
    const waiting: number[][] = [];
    const onValue = () => waiting.push([read()[0].waiting, read()[0].emitted]);
    record(rx.of(1, 2, 3).pipe(sluice.buffered()), { hold: true, onValue }).releaseToTheEnd();
    expect(waiting).toEqual([
      [0, 1],
      [1, 2],
      [0, 3],
    ]);
  });
});

describe('the times', () => {
  it('follow the given scheduler, and include the span that is going on', () => {
    const scheduler = new rx.VirtualTimeScheduler();
    const { read } = measure({ scheduler });
    record(flow([1, 2, 3]).pipe(stuck()));
    scheduler.frame = 70;
    expect(read()).toMatchObject([{ heldMs: 70 }, { busyMs: 70 }]);
  });

  it('do not follow a wall clock that is set, and use no timer', () => {
    jest.useFakeTimers();
    const { read } = measure();
    record(flow([1, 2, 3]).pipe(stuck()));
    jest.advanceTimersByTime(5);
    [0, 2e12].forEach((now) => (jest.setSystemTime(now), read()));
    expect([read()[1].busyMs, jest.getTimerCount()]).toEqual([5, 0]);
  });

  it.each<[string, () => rx.Observable<unknown>]>([
    [
      'a join whose sources are quiet',
      () => sluice.zipped([rx.of(1).pipe(rx.mergeWith(rx.NEVER)), later(0, 1).pipe(rx.mergeWith(rx.NEVER))]),
    ],
    ['fromAbortable, which keeps no value waiting', () => sluice.fromAbortable(() => new Promise(rx.noop))],
  ])('count no busy time for %s', (_, source) => {
    run(({ flush }) => {
      const { read } = measure();
      source()
        .pipe(rx.takeUntil(rx.timer(10)))
        .subscribe();
      flush();
      expect(read()).toMatchObject([{ busyMs: 0 }]);
    });
  });

  it('count the time for which timeSliced holds', () => {
    const scheduler = new rx.VirtualTimeScheduler();
    const { read } = measure({ scheduler });
    const timers: (() => void)[] = [];
    const byHand: any = { now: () => 0, schedule: (work) => (timers.push(work), new rx.Subscription()) };
    const values = new Channel({ capacity: 9 });
    values.trySend(1);
    record(values.pipe(sluice.timeSliced(0, { scheduler: byHand })));
    scheduler.frame = 4;
    timers.at(-1)!();
    scheduler.frame = 9;
    expect(read()).toMatchObject([{ heldMs: 4 }, { name: 'timeSliced', busyMs: 4 }]);
  });

  it('count the holds that a stage keeps after its window has ended', () => {
    let stages!: sluice.MeasuredStages;
    run((_, scheduler) => {
      stages = measure({ scheduler });
      const work = concurrentMap(() => rx.timer(10), { concurrency: 1, prefetch: 0 });
      const windows = flow([1, 2]).pipe(
        rx.window(rx.concat(rx.timer(3), rx.NEVER)),
        rx.mergeMap((part, index) => (index ? part : part.pipe(work))),
      );
      record(windows);
    });
    expect(stages.read()).toMatchObject([{ name: 'concurrentMap', busyMs: 10 }, { heldMs: 10 }]);
  });

  it("stop for channelOver's hold when its subject has ended", () => {
    const scheduler = new rx.VirtualTimeScheduler();
    const { read } = measure({ scheduler });
    const ends = [(channel) => channel.cancel(), (channel, subject) => (subject.complete(), channel.trySend(2))];
    for (const end of ends) {
      const subject = new rx.Subject();
      const channel = sluice.channelOver(subject);
      record(subject, { hold: true });
      channel.trySend(1);
      scheduler.frame += 3;
      end(channel, subject);
    }
    scheduler.frame += 99;
    expect(read()[0]).toMatchObject({ name: 'Channel', heldMs: 6, subscriptions: 0 });
  });
});

describe('stop', () => {
  it('keeps the figures of that moment, and is harmless twice', () => {
    const scheduler = new rx.VirtualTimeScheduler();
    const { read, stop } = measure({ scheduler });
    const seen = record(flow([1, 2, 3]).pipe(stuck()));
    const before = read();
    stop();
    scheduler.frame = 9;
    seen.unsubscribe();
    record(flow([1]));
    stop();
    Object.assign(read().pop()!, { name: 'changed' });
    expect(read()).toEqual(before);
  });

  it('leaves another measuring going, and a limit counts in each from its start', () => {
    const first = measure();
    const limit = new Semaphore(9);
    const permit = limit.tryAcquire()!;
    const second = measure();
    limit.tryAcquire();
    expect([first, second].map(({ read }) => read())).toMatchObject([
      [{ running: 2, emitted: 2 }],
      [{ running: 2, emitted: 1 }],
    ]);
    first.stop();
    permit.release();
    expect(second.read()).toMatchObject([{ running: 1 }]);
  });
});

describe('stack traces', () => {
  async function countTraces(action: () => unknown) {
    let traces = 0;
    const count = (target) => (traces++, new target());
    // The minifier drops the `new`.
    const Counting = new Proxy(Error, { construct: count, apply: count });
    await withGlobal(globalThis, 'Error', Counting, action);
    return traces;
  }

  it('are taken for no value, hold or waiting call', async () => {
    const stages = measure();
    const [channel, mutex] = [new Channel<number>(), new Semaphore(1)];
    const limited = sluice.withPermit<number>(mutex);
    const tasks = channel.pipe(
      concurrentMap((value) => mutex.run(() => value)),
      concurrentMap((value) => limited(rx.of(value))),
      concurrentMap((value) => [value].values()),
      rx.tap(() => queueMicrotask(sluice.holdSource())),
    );
    const seen = record(tasks);
    const traces = await countTraces(() => Promise.all(upTo(50).map((value) => channel.send(value))).then(settle));
    expect([traces, seen.values.length, namesOf(stages).length]).toEqual([0, 50, 8]);
  });

  it('are taken for a stage only while someone measures', async () => {
    const { stop } = measure();
    expect(await countTraces(() => flow([]))).toBeGreaterThan(0);
    stop();
    expect(await countTraces(() => flow([]))).toBe(0);
  });
});

describe('beside watchStalls', () => {
  it.each(['first', 'second'])('which starts %s, each works, also when the other has stopped', (order) => {
    run(({ flush }) => {
      const early = order === 'second' && measure();
      const stopWatching = watch();
      const stages = early || measure();
      const seen = record(flow([1, 2, 3]).pipe(stuck()));
      flush();
      expect(reports.map(chainOf)).toEqual([['flow: held', 'concurrentMap: 1 of 1 task running, 1 value waiting']]);
      expect(stages.read()).toMatchObject(reports[0].stages.map(({ name, location }) => ({ name, location })));
      expect(stages.read()[1].busyMs).toBe(5000);

      (early ? stages.stop : stopWatching)();
      seen.unsubscribe();
      record(flow([1, 2, 3]).pipe(stuck()));
      flush();
      expect([reports.length, stages.read().length]).toEqual(early ? [2, 2] : [1, 3]);
    });
  });
});

it('with two copies, each measures its own stages, and counts the holds between them', () => {
  let ours!: sluice.MeasuredStages, theirs!: sluice.MeasuredStages;
  run((_, scheduler) => {
    [ours, theirs] = [measure({ scheduler }), otherCopy.measureStages({ scheduler })];
    const quick = otherCopy.concurrentMap((value) => later(1, value), 1);
    record(flow(upTo(9)).pipe(quick, slow(10), busyFor(1)));
  });
  theirs.stop();
  const [[source, slowest], [between]] = [ours.read(), theirs.read()];
  expect([namesOf(ours), namesOf(theirs)]).toEqual([['flow', 'concurrentMapOrdered', 'holdSource'], ['concurrentMap']]);
  expect([source.heldMs > 50, between.heldMs > 50, slowest.busyMs > 50]).toEqual([true, true, true]);
  expect(openIn([...ours.read(), ...theirs.read()])).toEqual([]);
});

describe('a row counts', () => {
  it('up, from the start of a table that came second', () => {
    measure();
    const channel = new Channel();
    const [receiver, limit] = [channel.subscribe(), new Semaphore(2)];
    limit.tryAcquire();
    const second = measure();
    channel.trySend(1);
    limit.tryAcquire();
    expect(second.read()).toMatchObject([{ subscriptions: 1 }, { running: 2 }]);
    receiver.unsubscribe();
  });

  it('a channel as held once its only free receiver has left', () => {
    run(({ flush }) => {
      const stages = measure({ scheduler: rx.asyncScheduler });
      const channel = new Channel();
      channel.pipe(busyFor(10)).subscribe();
      const free = channel.subscribe();
      channel.trySend(1);
      rx.timer(4).subscribe(() => free.unsubscribe());
      flush();
      expect(stages.read()[0].heldMs).toBe(6);
    });
  });
});
