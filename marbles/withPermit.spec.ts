import { getEventListeners } from 'node:events';
import { merge, mergeMap, timer } from 'rxjs';
import { concurrentMap, concurrentMapOrdered, flow, RateLimiter, Semaphore, takeUntilCancelled, withPermit } from 'rxjs-sluice';
import { diagram, endings, marble, run } from './support/marble';

const alone = () => withPermit<string>(new Semaphore(1));
const sharing = (permits: number) => ({ task }) => {
  const semaphore = new Semaphore(permits);
  return mergeMap((value: string) => task(value).pipe(withPermit(semaphore)));
};

describe('withPermit', () => {
  diagram('withPermit(semaphore of 2) on each task', sharing(2), {
    source:    '-abc|',
    subs:      '^---!',
    tasks: {
      a: [      '----A-|',
               '-^-----!' ],
      b: [       '-------B-|',
               '--^--------!' ],
      c: [            '-----C-|',
               '-------^------!' ],
    },
    output:    '-----A---B--C-|',
  });

  endings(alone);

  marble('keeps the permit while a slow consumer holds', alone, {
    pull:   'ab',
    source: 'a--b--|',
    subs:   '^-----!',
    busy:   3,
    output: 'a--b--|',
  });

  marble('stops a synchronous source', alone, {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    take:   2,
    output: '(ab|)',
  });

  marble('passes on a value that the consumer pushes back', alone, {
    source:   '-a---|',
    subs:     '^----!',
    feedback: { 0: 'r' },
    output:   '-(ar)|',
  });

  it('hands the permit on after an error or an unsubscription, past a waiter that left', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const limited = withPermit(new Semaphore(1));
      const [failing, leaving, stopped, last] = [cold('--#'), cold('a|'), cold('-b------|'), cold('-c|')];

      expectObservable(limited(failing))            .toBe('--#');
      expectObservable(limited(leaving), '^!')      .toBe('-');
      expectObservable(limited(stopped), '^----!')  .toBe('---b-');
      expectObservable(limited(last))               .toBe('------c|');
      expectSubscriptions(failing.subscriptions)    .toBe('^-!');
      expectSubscriptions(leaving.subscriptions)    .toBe([]);
      expectSubscriptions(stopped.subscriptions)    .toBe('--^--!');
      expectSubscriptions(last.subscriptions)       .toBe('-----^-!');
    });
  });

  it('starts no waiter of a pipeline that is being cancelled', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const limited = withPermit(new Semaphore(1));
      const [holder, waiter] = [cold('-----a|'), cold('b|')];

      expectObservable(merge(limited(holder), limited(waiter)).pipe(takeUntilCancelled(cold('---x')))).toBe('---|');
      expectSubscriptions(holder.subscriptions).toBe('^--!');
      expectSubscriptions(waiter.subscriptions).toBe([]);
    });
  });

  it('lets two pipelines share a limit of 2 calls', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const limit = new Semaphore(2);
      const call = cold('---(x|)');
      const calls = concurrentMap(() => call.pipe(withPermit(limit)));

      expectObservable(cold('ab|').pipe(calls)).toBe('---x(x|)');
      expectObservable(cold('--cd|').pipe(calls)).toBe('------x(x|)');
      expectSubscriptions(call.subscriptions).toBe([
        '^--!',
        '-^--!',
        '---^--!',
        '----^--!',
      ]);
    });
  });
});

describe.each<[string, () => any]>([
  ['a semaphore', () => new Semaphore(1)],
  ['a rate limiter', () => new RateLimiter({ limit: 1, per: 5 })],
])("withPermit's signal, at %s,", (_, makeLimit) => {
  function abortedAt(ms: number) {
    const controller = new AbortController();
    timer(ms).subscribe(() => controller.abort('error'));
    return controller.signal;
  }

  it('ends a wait, and lets the next waiter move up', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const [limit, signal] = [makeLimit(), abortedAt(2)];
      const [first, second, third] = [cold('-----(a|)'), cold('(b|)'), cold('-(c|)')];
      expectObservable(first.pipe(withPermit(limit, { signal }))).toBe( '-----(a|)');
      expectObservable(second.pipe(withPermit(limit, { signal }))).toBe('--#');
      expectObservable(third.pipe(withPermit(limit))).toBe(             '------(c|)');
      expectSubscriptions(first.subscriptions).toBe(                    '^----!');
      expectSubscriptions(second.subscriptions).toBe([]);
      expectSubscriptions(third.subscriptions).toBe(                    '-----^!');
    });
  });

  it('does not stop work that has waited and then started', () => {
    run(({ cold, expectObservable }) => {
      const limit = makeLimit();
      expectObservable(cold('-----|').pipe(withPermit(limit))).toBe(                          '-----|');
      expectObservable(cold('---(a|)').pipe(withPermit(limit, { signal: abortedAt(6) }))).toBe('--------(a|)');
    });
  });

  it('takes nothing if it has aborted already', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const [limit, source] = [makeLimit(), cold('(a|)')];
      expectObservable(source.pipe(withPermit(limit, { signal: AbortSignal.abort('error') }))).toBe('#');
      expectObservable(cold('(b|)').pipe(withPermit(limit))).toBe('(b|)');
      expectSubscriptions(source.subscriptions).toBe([]);
    });
  });

  it('is no longer listened to after an unsubscription', () => {
    const [limit, { signal }] = [makeLimit(), new AbortController()];
    limit.tryAcquire();
    run(({ cold }) => cold('-').pipe(withPermit(limit, { signal })).subscribe().unsubscribe());
    expect([getEventListeners(signal, 'abort'), limit.waiting]).toEqual([[], 0]);
  });

  it.each([concurrentMap, concurrentMapOrdered])('lets %p hand back the values whose tasks still wait at finishOn', (operator) => {
    const handedBack: string[] = [];
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const [limit, stop] = [makeLimit(), abortedAt(2)];
      const call = cold('----(x|)');
      const task = () => call.pipe(withPermit(limit, { signal: stop }));
      const options = { concurrency: 3, finishOn: stop, onUndelivered: (value) => handedBack.push(value) };
      expectObservable(flow('abcdef').pipe(operator(task, options))).toBe('----(x|)');
      expectSubscriptions(call.subscriptions).toBe('^---!');
    });
    expect(handedBack).toEqual(['d', 'b', 'c']);
  });
});
