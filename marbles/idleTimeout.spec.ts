import { asyncScheduler, concat, filter, merge, NEVER, share, Subject, timeout, TimeoutError, VirtualTimeScheduler } from 'rxjs';
import { Channel, flow, idleTimeout } from 'rxjs-sluice';
import { record } from '../spec/support/helpers';
import { diagram, endings, marble, run } from './support/marble';

const timedOut = expect.any(TimeoutError);

describe('idleTimeout', () => {
  diagram('idleTimeout(3)', () => (source) => concat(source, NEVER).pipe(idleTimeout(3)), {
    pull:   'ab',
    source: 'a----b----|',
    subs:   '^---------!',
    busy:   5,
    output: 'a----b-------#',
    error:  timedOut,
  });

  endings(() => idleTimeout(Infinity));

  marble('is needed: stock timeout counts the time for which the consumer holds', () => timeout(3), {
    pull:   'ab',
    source: 'a',
    subs:   '^--!',
    busy:   5,
    output: 'a--#',
    error:  timedOut,
  });

  marble('counts from the subscription', () => idleTimeout(3), {
    source: '----a|',
    subs:   '^--!',
    output: '---#',
    error:  timedOut,
  });

  marble('counts anew from each value', () => idleTimeout(3), {
    source: '--a-b-c----d|',
    subs:   '^--------!',
    output: '--a-b-c--#',
    error:  expect.objectContaining({ info: { meta: null, seen: 3, lastValue: 'c' } }),
  });

  marble('counts on while the consumer is busy, if the source cannot be held', () => idleTimeout(3), {
    source: 'a----b|',
    subs:   '^--!',
    busy:   5,
    output: 'a--#',
    error:  timedOut,
  });

  it('does not count the time for which another subscriber holds the source', () => {
    run(({ busyFor, coldFlow, expectObservable, expectSubscriptions }) => {
      const source = coldFlow('-(ab)');
      const shared = source.pipe(share());
      expectObservable(shared.pipe(busyFor(5)), '^--------------!').toBe('-a----b');
      expectObservable(shared.pipe(idleTimeout(3))).toBe('-a----b-------#', undefined, timedOut);
      expectSubscriptions(source.subscriptions).toBe('^--------------!');
    });
  });

  it('adds up the silence on both sides of a hold', () => {
    run(({ busyFor, expectObservable }) => {
      const channel = new Channel<string>({ capacity: 1 });
      channel.trySend('a');
      asyncScheduler.schedule(() => channel.trySend('x'), 3);
      const isWanted = (letter: string) => letter !== 'x';
      const source = channel.pipe(busyFor(2), filter(isWanted), idleTimeout(4));
      expectObservable(source).toBe('a-------#', undefined, timedOut);
    });
  });

  it('waits for every merged source that is held', () => {
    run(({ busyFor, expectObservable }) => {
      const sources = merge(flow('a').pipe(busyFor(6)), flow('b').pipe(busyFor(1)), new Subject());
      expectObservable(sources.pipe(idleTimeout(3))).toBe('(ab)-----#', undefined, timedOut);
    });
  });

  it('uses the scheduler that it is given', () => {
    const scheduler = new VirtualTimeScheduler();
    const seen = record(NEVER.pipe(idleTimeout(60_000, { scheduler })));
    scheduler.flush();
    expect([seen.end, scheduler.now()]).toEqual([{ error: timedOut }, 60_000]);
  });
});
