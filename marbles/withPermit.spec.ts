import { merge, mergeMap } from 'rxjs';
import { concurrentMap, Semaphore, takeUntilCancelled, withPermit } from 'rxjs-sluice';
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
