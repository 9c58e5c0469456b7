// Each figure is drawn as a marble with one character for each frame, read when all else of that frame has happened.
// A count stands as its digit. The state is `H` while the row gathers `heldMs`, and `B` while it gathers `busyMs`.
// Where it gathers both, they are drawn apart. A share of a millisecond shows in the frame in which the sum rounds up.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import type { FlowRunHelpers } from 'rxjs-sluice/testing';
import { measure } from '../spec/support/figures';
import { later } from '../spec/support/helpers';
import { run } from './support/marble';

type Drawn = Partial<Record<'subscriptions' | 'waiting' | 'running' | 'emitted' | 'state' | 'held' | 'busy', string>>;

function figures(title: string, program: (helpers: FlowRunHelpers) => unknown, expected: Record<string, Drawn>) {
  it(title, () => {
    const samples: sluice.StageFigures[][] = [];
    const frames = Object.values(Object.values(expected)[0])[0].length;
    run((helpers, scheduler) => {
      const stages = measure();
      program(helpers);
      for (let frame = 0; frame <= frames; frame++) scheduler.schedule(() => void samples.push(stages.read()), frame + 0.5);
    });
    const draw = (name: string, field: string) => {
      const rows = samples.map((all) => all.find((row) => row.name === name) ?? { heldMs: 0, busyMs: 0 });
      if (!/state|held|busy/.test(field)) return rows.slice(0, -1).map((row) => row[field] || '-').join('');
      // A sample is taken in the middle of its frame, and rounded up.
      const gain = (time: string, frame: number) => field !== 'state' && !time.startsWith(field) ? 0 : rows[frame][time] - (rows[frame - 1]?.[time] ?? 0);
      return rows.slice(0, -1).map((_, frame) => 'H'.repeat(gain('heldMs', frame)) + 'B'.repeat(gain('busyMs', frame)) || '-').join('');
    };
    const drawAll = (name: string) => Object.fromEntries(Object.keys(expected[name]).map((field) => [field, draw(name, field)]));
    expect(Object.fromEntries(Object.keys(expected).map((name) => [name, drawAll(name)]))).toEqual(expected);
  });
}

const slowMap = (ms: number, options: any = 1) => sluice.concurrentMap((value) => later(ms, value), options);

figures('a map is busy while its slot is in use, and its source is held', () => sluice.flow('abcd').pipe(slowMap(2)).subscribe(), {
  flow: {
    subscriptions: '111111----',
    emitted:       '2233444444',
    state:         'HHHHHH----',
  },
  concurrentMap: {
    subscriptions: '11111111--',
    waiting:       '111111----',
    running:       '11111111--',
    emitted:       '--11223344',
    state:         'BBBBBBBB--',
  },
});

figures('a map that is held is busy only with the tasks that run, and its results wait', ({ busyFor }) => sluice.flow('abcd').pipe(slowMap(1, 2), busyFor(3)).subscribe(), {
  concurrentMap: {
    waiting:       '1233122111----',
    running:       '21--1---------',
    emitted:       '-1112223334444',
    held:          '-HHHHHHHHHHHH-',
    busy:          'B-B-----------',
  },
  holdSource: {
    running:       '-111111111111-',
    state:         '-BBBBBBBBBBBB-',
  },
});

figures('a map without prefetch is busy though nothing waits in it', () => sluice.flow('ab').pipe(slowMap(2, { concurrency: 1, prefetch: 0 })).subscribe(), {
  concurrentMap: {
    waiting:       '-----',
    state:         'BBBB-',
  },
});

figures('results that wait for their turn make an ordered map busy', () => rx.of(4, 1, 2).pipe(sluice.concurrentMapOrdered((ms) => later(ms, ms))).subscribe(), {
  concurrentMapOrdered: {
    waiting:       '-122-',
    running:       '3211-',
    emitted:       '----3',
    state:         '-BBB-',
  },
});

figures('mapLatest counts its newest value', ({ cold }) => cold('ab|').pipe(sluice.mapLatest((value) => later(3, value), { onNewer: 'finish' })).subscribe(), {
  mapLatest: {
    waiting:       '-11----',
    running:       '111111-',
    emitted:       '---1112',
    state:         'BBBBBB-',
  },
});

figures('a sink counts a value when it has handled it', ({ cold }) => sluice.safeCollect(cold('abc|'), () => rx.timer(2)), {
  safeCollect: {
    subscriptions: '111111-',
    waiting:       '-111---',
    running:       '111111-',
    emitted:       '--11223',
    state:         '-BBB---',
  },
});

figures('a sink does not count an action that was cancelled', () => sluice.safeCollect(rx.of(1, 2), () => rx.timer(2), { until: rx.timer(3) }), {
  safeCollect: {
    running:       '111--',
    emitted:       '--111',
  },
});

figures('a reader is busy while nobody asks it', ({ cold }) => {
  const iterator = sluice.toAsyncIterable(cold('-ab-c'))[Symbol.asyncIterator]();
  cold('r--r-r').subscribe(() => void iterator.next());
}, {
  toAsyncIterable: {
    waiting:       '--1-1--',
    emitted:       '-112233',
    state:         '--B-B--',
  },
});

figures('a chunk that is still filling does not make its stage busy', ({ busyFor, cold }) => cold('abcde-|').pipe(sluice.chunkedByTimeOrSize({ maxSize: 2 }), busyFor(4)).subscribe(), {
  chunkedByTimeOrSize: {
    waiting:       '1-1231111-----',
    emitted:       '-1111222233333',
    state:         '-HHHHHHHHHHHH-',
  },
});

figures('a chunker with keys counts the values of all its chunks', ({ cold }) => cold('abab|').pipe(sluice.chunkedByTimeOrSize({ maxSize: 2, key: String })).subscribe(), {
  chunkedByTimeOrSize: {
    waiting:       '121--',
    state:         '-----',
  },
});

figures('a buffer and conflate are held, and never busy', ({ busyFor, cold }) => {
  cold('abc|').pipe(sluice.buffered(), busyFor(3)).subscribe();
  cold('abc|').pipe(sluice.conflate(), busyFor(3)).subscribe();
}, {
  buffered: {
    waiting:       '-12111----',
    state:         'HHHHHHHHH-',
  },
  conflate: {
    waiting:       '-11-------',
    emitted:       '1112222222',
    state:         'HHHHHH----',
  },
});

figures('a pause is busy while it keeps values', ({ cold }) => cold('-ab--|').pipe(sluice.pauseWhen(cold('t--f', { t: true, f: false }))).subscribe(), {
  pauseWhen: {
    waiting:       '-12---',
    state:         '-BB---',
  },
});

figures('a join is busy while one input waits for another', ({ cold }) => sluice.zipped([sluice.flow('ab'), cold('--x-y')]).subscribe(), {
  zipped: {
    waiting:       '1111-',
    emitted:       '--112',
    state:         'BBBB-',
  },
});

figures('rateLimited is busy for the time that its grants use up', () => sluice.flow('abc').pipe(sluice.rateLimited({ limit: 1, per: 2 })).subscribe(), {
  rateLimited: {
    waiting:       '1111---',
    emitted:       '1122333',
    state:         'BBBBBB-',
  },
});

figures('a channel is busy while values wait for a receiver, and sendTo is then held', ({ cold }) => {
  const channel = new sluice.Channel({ capacity: 1 });
  sluice.flow('abc').pipe(sluice.sendTo(channel)).subscribe();
  cold('--r-r-r').subscribe(() => channel.tryReceive());
}, {
  Channel: {
    subscriptions: '-------',
    waiting:       '222211-',
    emitted:       '--11223',
    state:         'BBBBBB-',
  },
  sendTo: {
    waiting:       '1111---',
    emitted:       '1122333',
    state:         'HHHH---',
  },
});

figures('a channel is held only while all its subscribers are', ({ busyFor, cold, expectObservable }) => {
  const channel = new sluice.Channel({ capacity: 9 });
  expectObservable(channel.pipe(busyFor(4), rx.ignoreElements()), '^------!').toBe('');
  expectObservable(channel.pipe(busyFor(4), rx.ignoreElements()), '^-------!').toBe('');
  cold('-abc').subscribe((value) => channel.trySend(value));
}, {
  Channel: {
    subscriptions: '22222221-',
    waiting:       '---11----',
    emitted:       '-12223333',
    state:         '--HHHH---',
  },
});

figures('a channel forgets a sender that is withdrawn, and the values that a cancel drops', ({ expectObservable }) => {
  const channel = new sluice.Channel({ capacity: 1 });
  expectObservable(sluice.flow('ab').pipe(sluice.sendTo(channel)), '^-!').toBe('a');
  rx.timer(4).subscribe(() => channel.cancel());
}, {
  Channel: {
    waiting:       '2211-',
    state:         'BBBB-',
  },
});

figures('a semaphore counts its waiters, the permits that are out and its grants', ({ expectObservable }) => {
  const semaphore = new sluice.Semaphore(3);
  const holding = (weight: number) => rx.timer(2).pipe(sluice.withPermit(semaphore, { weight }), rx.ignoreElements());
  rx.merge(holding(2), holding(3), holding(1)).subscribe();
  expectObservable(holding(1), '^!').toBe('');
}, {
  Semaphore: {
    waiting:       '3211---',
    running:       '223311-',
    emitted:       '1122333',
    state:         'BBBB-B-',
  },
  withPermit: {
    subscriptions: '432211-',
    state:         '-------',
  },
});

figures('a rate limiter counts its waiters and its grants', () => {
  const limited = rx.of(1).pipe(sluice.withPermit(new sluice.RateLimiter({ limit: 1, per: 2 })));
  rx.merge(limited, limited, limited).subscribe();
}, {
  RateLimiter: {
    waiting:       '2211---',
    running:       '-------',
    emitted:       '1122333',
    state:         'BBBBBB-',
  },
});

figures('batchCalls is busy only while a batch that is due has no slot', ({ cold }) => {
  const load = sluice.batchCalls((keys: string[]) => later(4, keys), { maxWait: 2, concurrency: 1 });
  const leaving = new AbortController();
  cold('ab-cd').subscribe((key) => void load(key, key === 'd' ? { signal: leaving.signal } : {}).catch(rx.noop));
  rx.timer(5).subscribe(() => leaving.abort());
}, {
  batchCalls: {
    waiting:       '12-121-----',
    running:       '--11111111-',
    emitted:       '------22223',
    state:         '-----B-----',
  },
});

figures('the subscriptions of one place are summed', ({ expectObservable }) => {
  const stuck = sluice.flow('abc').pipe(sluice.concurrentMap(() => rx.NEVER, 1));
  expectObservable(stuck, '^--!').toBe('');
  expectObservable(stuck, '--^-!').toBe('');
}, {
  concurrentMap: {
    subscriptions: '1121-',
    waiting:       '1121-',
    running:       '1121-',
    state:         'BBBBB-', // Frame 2 counts twice.
  },
});
