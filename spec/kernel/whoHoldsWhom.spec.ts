import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { buffered, Channel, chunkedByTimeOrSize, concurrentMap, concurrentMapOrdered, flow, unheld } from 'rxjs-sluice';
import { counter, later, record, stuck, upTo } from '../support/helpers';
import { now, oneAtATime, outcomeOf } from '../support/outcomes';
import { run } from '../support/virtualTime';

describe('on an action bus', () => {
  it.each<[string, (answer) => any]>([
    ['an Observable', (answer) => later(10, answer)],
    ['a generator', (answer) => later(10, answer).pipe(oneAtATime((loaded) => [loaded].values()))],
    ['a large Set', (answer) => later(10, answer).pipe(oneAtATime((loaded) => new Set([...upTo(20), loaded])))],
    ['a large Map', (answer) => rx.merge(oneAtATime(() => new Map(upTo(20).entries()))(rx.of(0)), later(10, answer))],
  ])('a task can ask another effect, which answers with %s', (_, answerWith) => {
    const ready: number[] = [];
    run(() => {
      const bus = new rx.Subject<any>();
      const actions = bus.pipe(rx.observeOn(rx.queueScheduler));
      const ofType = (type: string) => actions.pipe(rx.filter((action) => action.type === type));
      const loadBoss = ({ id, boss }) =>
        rx.merge(
          ofType('loaded').pipe(
            rx.first((loaded) => loaded.id === boss),
            rx.map(() => ({ type: 'ready', id })),
          ),
          rx.of({ type: 'load', id: boss }),
        );
      ofType('load')
        .pipe(oneAtATime((action) => answerWith({ ...action, type: 'loaded' })))
        .subscribe(bus);
      ofType('loaded')
        .pipe(
          rx.filter(({ boss }) => boss),
          oneAtATime(loadBoss),
        )
        .subscribe(bus);
      ofType('ready').subscribe(({ id }) => ready.push(id));
      [1, 2, 3].forEach((id) => bus.next({ type: 'load', id, boss: 100 + id }));
    });
    expect(ready).toEqual([1, 2, 3]);
  });
});

describe('beside a logger', () => {
  const logged = (source, logger) =>
    outcomeOf(() => {
      const log = new rx.Subject();
      logger(log).subscribe();
      return source.pipe(
        oneAtATime((value) => later(1, value)),
        rx.tap(log),
      );
    });
  const slow = oneAtATime(() => rx.timer(500));
  const stuck = oneAtATime(() => rx.NEVER);
  const free = { values: upTo(100), completedAt: 100 };

  it.each([slow, stuck])('a source that cannot wait goes at its own pace', (logger) => {
    expect(logged(rx.from(upTo(100)), logger)).toEqual(free);
  });

  it('a flow is held', () => {
    expect(logged(flow(upTo(100)), slow)).toEqual({ values: upTo(100), completedAt: 49_501 });
    expect(logged(flow(upTo(100)), stuck)).toEqual({ values: [0, 1], completedAt: NaN });
  });

  it.each([slow, stuck])('a flow is free with unheld on the logger', (logger) => {
    expect(logged(flow(upTo(100)), rx.pipe(unheld(), logger))).toEqual(free);
  });

  it('unheld also covers a value that an ending sets off', () => {
    const numbers = counter(5);
    record(numbers.source.pipe(rx.mergeMap(() => rx.EMPTY.pipe(unheld(), rx.toArray()))), { hold: true });
    expect(numbers.pulled).toBe(5);
  });
});

describe('across a Subject', () => {
  const sent = (source: rx.Observable<number>, send: (value: number) => unknown) => source.pipe(rx.tap(send));
  const echo = concurrentMap((value: number) => rx.of(value));

  /** Whether a stuck stage on a `share` keeps values from the other subscriber. */
  function isHeldThroughShare(source: rx.Observable<unknown>, stuckStage: any = oneAtATime(() => rx.NEVER)) {
    const start = new rx.Subject<void>();
    const shared = start.pipe(
      rx.switchMap(() => source),
      rx.share(),
    );
    const [, other] = [record(stuckStage(shared), { hold: true }), record(shared)];
    start.next();
    return other.values.length < 50;
  }
  const fifty = rx.range(0, 50);
  const burst = ({ trySend }) => upTo(50).forEach(trySend);

  it.each<[string, boolean, () => rx.Observable<unknown>]>([
    ['flow', true, () => flow(upTo(50))],
    ['a channel', true, () => sluice.toChannel(fifty, { capacity: Infinity })],
    ['channelFlow', true, () => sluice.channelFlow(({ trySend }) => sent(fifty, trySend))],
    ['an unbounded channelFlow', false, () => sluice.channelFlow(burst, { capacity: Infinity })],
    ['a bounded callbackFlow', true, () => sluice.callbackFlow(burst, { capacity: 100 })],
    ['callbackFlow', false, () => sluice.callbackFlow(burst)],
    ['buffered', false, () => fifty.pipe(buffered())],
    ['buffered that drops', true, () => fifty.pipe(buffered({ overflow: 'dropLatest' }))],
    ['buffered that fails', true, () => fifty.pipe(buffered({ overflow: 'error' }))],
    ['buffered that can never drop', false, () => fifty.pipe(buffered({ capacity: Infinity, overflow: 'error' }))],
    ['conflate', true, () => fifty.pipe(sluice.conflate())],
    ['a map', false, () => fifty.pipe(echo)],
    ['mapLatest', false, () => fifty.pipe(sluice.mapLatest((value) => rx.of(value)))],
    ['chunks', false, () => fifty.pipe(chunkedByTimeOrSize({ maxSize: 1 }))],
    ['sendTo', false, () => fifty.pipe(sluice.sendTo(new Channel({ capacity: 50 })))],
    [
      'pauseWhen and rateLimited',
      false,
      () => fifty.pipe(sluice.pauseWhen(rx.NEVER), sluice.rateLimited({ limit: 50, per: 1 })),
    ],
    ['stages after a flow', true, () => flow(upTo(50)).pipe(echo, buffered(), chunkedByTimeOrSize({ maxSize: 1 }))],
    ['a map of flows', true, () => fifty.pipe(concurrentMap((value) => flow([value])))],
    ['mapLatest of a flow', true, () => rx.of(0).pipe(sluice.mapLatest(() => flow(upTo(50))))],
    ['a map of a long generator', true, () => rx.of(0).pipe(concurrentMap(() => upTo(50).values()))],
    [
      'a map of short generators',
      false,
      () =>
        fifty.pipe(
          concurrentMap(() => upTo(8).values()),
          rx.take(50),
        ),
    ],
    ['an unbounded buffer after a flow', false, () => flow(upTo(50)).pipe(buffered({ capacity: Infinity }), echo)],
    ['a stage after unheld', false, () => flow(upTo(50)).pipe(unheld(), echo)],
  ])('%s is held: %p', (_, isHeld, source) => {
    expect(isHeldThroughShare(source())).toBe(isHeld);
  });

  it.each<[string, (shared) => rx.Observable<unknown>]>([
    ['concurrentMap', concurrentMap(() => rx.NEVER, 1)],
    ['the task of a map', (shared) => rx.of(0).pipe(concurrentMap(() => shared))],
    [
      'a later task',
      (shared) =>
        rx
          .of(
            rx.NEVER,
            rx.defer(() => shared),
          )
          .pipe(concurrentMapOrdered((task) => task)),
    ],
    ['the task of mapLatest', (shared) => rx.of(0).pipe(sluice.mapLatest(() => shared))],
    ['chunkedByTimeOrSize', chunkedByTimeOrSize({ maxSize: 1 })],
    ['buffered', buffered({ capacity: 1 })],
    ['sendTo', (shared) => shared.pipe(sluice.sendTo(new Channel()))],
    ['pauseWhen', sluice.pauseWhen(new rx.BehaviorSubject(true))],
    ['rateLimited', sluice.rateLimited({ limit: 50, per: 1 })],
    ['toChannel', (shared) => sluice.toChannel(shared, { capacity: 1 })],
    ['safeCollect', (shared) => rx.from(sluice.safeCollect(shared, () => rx.NEVER))],
    ['toAsyncIterable', (shared) => (void sluice.toAsyncIterable(shared)[Symbol.asyncIterator]().next(), rx.NEVER)],
  ])('%s holds only a source that waits', (_, stage) => {
    expect([fifty, flow(upTo(50))].map((source) => isHeldThroughShare(source.pipe(echo), stage))).toEqual([
      false,
      true,
    ]);
  });

  it('holdSource holds whatever is delivering', () => {
    expect(isHeldThroughShare(fifty.pipe(echo), rx.identity)).toBe(true);
  });

  it('a stage that is being subscribed lets go of a stranger before subscribe returns', () => {
    const shared = fifty.pipe(echo, rx.shareReplay(50));
    record(shared.pipe(oneAtATime(() => rx.NEVER)));
    expect(record(shared)).toMatchObject({ values: upTo(50), end: 'complete' });
  });
});

describe('in its own pipe, a stage holds a stage that cannot wait', () => {
  const handWritten = (source) =>
    new rx.Observable((subscriber) => source.subscribe({ next: (value) => subscriber.next(value) }));
  const afterFailing = (source) => {
    let attempts = 0;
    return rx
      .defer(() =>
        attempts++
          ? source
          : rx.timer(1).pipe(
              rx.map(() => {
                throw 'once';
              }),
            ),
      )
      .pipe(rx.retry(1));
  };

  it.each<[string, (source) => rx.Observable<unknown>]>([
    ['nothing', rx.identity],
    ['stock operators', rx.pipe(rx.map(String), rx.takeUntil(rx.NEVER), rx.finalize(rx.noop), rx.mergeWith(rx.NEVER))],
    ['a hand-written operator', handWritten],
    ['a late inner', (source) => rx.timer(1).pipe(rx.switchMap(() => source))],
    ['a resubscription', afterFailing],
    ['takeUntilCancelled', sluice.takeUntilCancelled(rx.NEVER)],
    ['withPermit', sluice.withPermit(new sluice.Semaphore(9))],
    ['idleTimeout', sluice.idleTimeout(Infinity)],
    ['timeSliced', sluice.timeSliced(Infinity)],
    [
      'subscriptions that end each other',
      (source) =>
        new rx.Observable((subscriber) => {
          const subscription = source.subscribe((value) => subscriber.next(value));
          subscription.add(subscriber);
          return subscription;
        }),
    ],
  ])('through %s', (_, between) => {
    for (const work of [(value) => rx.of(value), (value) => later(1, value)]) {
      let started = 0;
      const counted = oneAtATime((value) => (started++, work(value)));
      run(() => void record(between(rx.range(0, 50).pipe(counted)).pipe(oneAtATime(() => rx.NEVER))));
      expect(started).toBe(3);
    }
  });

  it('through a late hand-written operator, once that has returned its subscription', () => {
    const [start, values] = [new rx.Subject<void>(), new rx.Subject<number>()];
    const started = jest.fn((value) => rx.of(value));
    const inner = values.pipe(rx.startWith(-3, -2, -1), oneAtATime(started), handWritten);
    record(
      start.pipe(
        rx.switchMap(() => inner),
        oneAtATime(() => rx.NEVER),
      ),
    );
    start.next();
    upTo(50).forEach((value) => values.next(value));
    expect(started).toHaveBeenCalledTimes(5);
  });

  it('and where RxJS does not say whose pipe it is', () => {
    const values = new rx.Subject<number>();
    const started = jest.fn((value) => rx.of(value));
    const relay = new rx.Subject();
    record(relay.pipe(oneAtATime(() => rx.NEVER)));
    delete (values.pipe(oneAtATime(started)).subscribe((value) => relay.next(value)) as any)._parentage;
    upTo(50).forEach((value) => values.next(value));
    expect(started).toHaveBeenCalledTimes(3);
  });
});

it("a stage under switchMap does not hold the outer source for its own source's replay", () => {
  const { values } = outcomeOf(() => {
    const queries = new Channel<string>({ capacity: 10 });
    const ids = new rx.BehaviorSubject(upTo(100));
    queries.trySend('old');
    rx.timer(150).subscribe(() => queries.trySend('new'));
    const search = (query: string) =>
      ids.pipe(
        rx.mergeAll(),
        concurrentMap(() => later(100, query), 2),
      );
    return queries.pipe(
      rx.switchMap(search),
      rx.map((query) => `${query} at ${now()}`),
    );
  });
  expect(values.slice(0, 3)).toEqual(['old at 100', 'old at 100', 'new at 250']);
});

it.each([16, 17, 200])('%d requests get their replies from one shared callbackFlow', (count) => {
  const { values } = outcomeOf(() => {
    const wire = new rx.Subject<any>();
    const socket = sluice.callbackFlow<any>(({ trySend }) => wire.subscribe(trySend)).pipe(rx.share());
    const ask = ({ job }) => {
      rx.timer(10).subscribe(() => wire.next({ reply: job }));
      return socket.pipe(rx.first(({ reply }) => reply === job));
    };
    rx.timer(1).subscribe(() => upTo(count).forEach((job) => wire.next({ job })));
    return socket.pipe(
      rx.filter((message) => 'job' in message),
      concurrentMap(ask),
    );
  });
  expect(values).toEqual(upTo(count).map((reply) => ({ reply })));
});

it('a stage that two Subscriptions own is not taken for part of the pipe that it feeds', () => {
  const [values, shared] = [new rx.Subject<number>(), new rx.Subject<number>()];
  record(shared.pipe(stuck()));
  const other = record(shared);
  const feeding = values.pipe(buffered()).subscribe(shared);
  upTo(2).forEach(() => new rx.Subscription().add(feeding));
  upTo(5).forEach((value) => values.next(value));
  expect(other.values).toEqual(upTo(5));
});
