import { inspect } from 'node:util';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import {
  buffered,
  Channel,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  holdSource,
  Semaphore,
  withPermit,
} from 'rxjs-sluice';
import { record, stuck, upTo } from '../support/helpers';
import { adviceOf, announceExit, chainOf, reports, reportsOn, reportsOnAsync, rows, watch } from '../support/stalls';

it('console.log shows the kind and the state of a channel and a semaphore', () => {
  const channel = new Channel({ capacity: 1 });
  upTo(3).forEach((value) => void channel.send(value));
  const semaphore = new Semaphore(2);
  upTo(3).forEach(() => void semaphore.acquire());
  expect([channel, semaphore].map((each) => inspect(each, { breakLength: Infinity }))).toEqual([
    'Channel { size: 1, capacity: 1, waitingSenders: 2, waitingReceivers: 0, closed: false }',
    'Semaphore { permits: 2, available: 0, waiting: 1 }',
  ]);
});

describe('each stage is named:', () => {
  const burst = ({ trySend }) => upTo(3).forEach(trySend);
  it.each<[string, () => rx.Observable<unknown>]>([
    ['conflate: held, 1 value waiting', () => rx.range(0, 9).pipe(sluice.conflate())],
    ['channelFlow: held, 2 of 64 buffered, 1 subscriber', () => sluice.channelFlow(burst)],
    ['callbackFlow: held, 2 of any number buffered, 1 subscriber', () => sluice.callbackFlow(burst)],
    ["a task's iterable: held", () => rx.of(0).pipe(concurrentMap(() => upTo(99).values()))],
    ['pauseWhen: held, 2 values waiting', () => rx.range(0, 3).pipe(sluice.pauseWhen(rx.NEVER))],
    ['sendTo: held, 2 more values waiting', () => rx.range(0, 3).pipe(sluice.sendTo(new Channel({ capacity: 9 })))],
  ])('%s', (first, build) => {
    expect(reportsOn(() => record(build(), { hold: true })).map((report) => chainOf(report)[0])).toEqual([first]);
  });

  it('a stream that is no longer read', async () => {
    const found = await reportsOnAsync(() => sluice.toReadableStream(rx.range(0, 3)).getReader().read());
    expect([found.map(chainOf), found.map(adviceOf)]).toEqual([
      [['toReadableStream: not being read, 2 values waiting']],
      [['nobodyReads']],
    ]);
  });

  it('a permit that was taken without waiting, but not one that has come back', () => {
    const found = reportsOn(() => {
      const semaphore = new Semaphore(1);
      record(rx.of(1).pipe(withPermit(semaphore)));
      semaphore.tryAcquire();
      record(rx.of(1).pipe(withPermit(semaphore)));
    });
    expect(found.map(chainOf)).toEqual([
      ['withPermit: waiting', 'Semaphore: 0 of 1 permit free', 'tryAcquire: has a permit'],
    ]);
  });

  it('a channel that is never closed, with its receivers apart from its subscribers', () => {
    watch();
    const channel = new Channel();
    channel.subscribe();
    upTo(2).forEach(() => void channel.receive());
    announceExit();
    expect(reports.map(chainOf)).toEqual([['Channel: 0 of 0 buffered, 2 receivers waiting, 1 subscriber']]);
  });

  it('a buffer in a task, which has emptied', () => {
    const task = () => {
      record(rx.concat([0, 1], rx.NEVER).pipe(buffered()), { hold: true }).releaseToTheEnd();
      return rx.NEVER;
    };
    const [report] = reportsOn(() => rx.of(1, 2).pipe(concurrentMap(task, 1)).subscribe());
    expect(chainOf(report)).toContain('buffered: idle');
  });

  it('the limiter behind a backlog', () => {
    const found = reportsOn(() => record(rx.range(0, 9).pipe(sluice.rateLimited({ limit: 1, per: 1 }))), {
      backlog: 3,
    });
    expect(found.map((report) => chainOf(report)[1])).toEqual(['RateLimiter: waiting on purpose']);
  });

  it('a stage that has nothing in it, and a map with gaps in its order', () => {
    const inner = () => rx.merge(rows().pipe(rx.tap(holdSource)), rx.NEVER).pipe(rx.ignoreElements());
    const keyed = concurrentMapOrdered((n: number) => (n ? rx.of(n) : inner()), { key: (n) => n >> 1 });
    const [report] = reportsOn(() => rx.range(0, 4).pipe(keyed).subscribe());
    expect(chainOf(report)).toContain(
      'concurrentMapOrdered: 1 of 16 tasks running, 1 value waiting, 2 results waiting',
    );
  });

  it('all of twenty, in full', () => {
    const chain = () => upTo(18).reduce((source, n) => source.pipe(buffered({ capacity: n + 1 })), flow(upTo(999)));
    expect(reportsOn(() => chain().pipe(stuck()).subscribe())[0].message).not.toContain(' more\n');
  });
});
