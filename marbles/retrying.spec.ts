import { concat, defer, of, throwError } from 'rxjs';
import { concurrentMap, concurrentMapOrdered, mapLatest, RateLimiter, retrying, Semaphore } from 'rxjs-sluice';
import { diagram, endings, marble, run } from './support/marble';

/** A value's attempts are the tasks a, a1, a2 and so on. */
function attemptsOf(task) {
  const counts = {};
  return (value: string) => task(value + ((counts[value] = (counts[value] ?? -1) + 1) || ''));
}
const tried = (options, mapOptions = {}) => ({ task }) => concurrentMap(retrying<string, any>(attemptsOf(task), options), mapOptions);

describe('retrying', () => {
  diagram('retrying(task, { count: 2, delay: 3 })', tried({ count: 2, delay: 3 }), {
    source: '-a-|',
    subs:   '^--!',
    tasks: {
      a:  [  '--#',
            '-^-!' ],
      a1: [       '--#',
            '------^-!' ],
      a2: [            '--(A|)',
            '-----------^-!' ],
    },
    output: '-------------(A|)',
  });

  endings(tried({}));

  marble('fails with the last error', tried({ count: 1, delay: 2 }), {
    source: 'a------|',
    subs:   '^---!',
    tasks:  { a: ['-#', '^!'], a1: ['-#', '---^!'] },
    output: '----#',
  });

  marble('times an attempt out, and not onGiveUp', ({ task }) => tried({ count: 1, delay: 1, timeout: 2, onGiveUp: () => task('dead') })({ task }), {
    source: 'a|',
    subs:   '^!',
    tasks:  { a: ['-', '^-!'], a1: ['-', '---^-!'], dead: ['---(D|)', '-----^--!'] },
    output: '--------(D|)',
  });

  marble('gives an attempt the timeout for each result, and does not repeat it', tried({ timeout: 3, onGiveUp: () => ['D'] }), {
    source: 'a|',
    subs:   '^!',
    tasks:  { a: ['--A-B', '^------!'] },
    output: '--A-B--(D|)',
  });

  marble('keeps no permit during a delay, and does not time the wait for one', ({ task }) => tried({ delay: 1, timeout: 5, limit: new Semaphore(1) })({ task }), {
    source: 'abc|',
    subs:   '^--!',
    tasks:  { a: ['---#', '^--!'], b: ['----(B|)', '---^---!'], c: ['----(C|)', '-------^---!'], a1: ['-(A|)', '-----------^!'] },
    output: '-------B---C(A|)',
  });

  marble('charges each attempt to a rate', ({ task }) => tried({ delay: 0, limit: new RateLimiter({ limit: 1, per: 4 }) })({ task }), {
    source: 'a|',
    subs:   '^!',
    tasks:  { a: ['-#', '^!'], a1: ['-(A|)', '----^!'] },
    output: '-----(A|)',
  });

  marble('ends a delay at an unsubscription', tried({ delay: 3 }), {
    source: 'a-----|',
    unsub:  '--!',
    subs:   '^-!',
    tasks:  { a: ['-#', '^!'], a1: ['|', ''] },
    output: '--',
  });

  marble('keeps its slot during a delay, so the source is held', tried({ delay: 3 }, { concurrency: 1 }), {
    flow:   'ab|',
    holds:  '-^---!',
    source: 'ab----|',
    subs:   '^-----!',
    tasks:  { a: ['-#', '^!'], a1: ['-(A|)', '----^!'], b: ['--(B|)', '-----^-!'] },
    output: '-----A-(B|)',
  });

  it('passes holds on to the attempt, and does not count them towards the timeout', () =>
    run(({ coldFlow, busyFor, expectHolds, expectObservable }) => {
      const attempt = coldFlow('abc-----d|');
      const results = of(0).pipe(mapLatest(retrying(() => attempt, { timeout: 3, onGiveUp: () => ['T'] })), busyFor(6));
      expectObservable(results).toBe('a-----b-----c-----T-----|');
      expectHolds(attempt.holds).toBe('-^----!^----!');
    }));

  it('doubles the delay from 200 ms, up to 30 s, and retries three times', () =>
    run(({ flush }, scheduler) => {
      const timesWith = (options) => {
        const times: number[] = [];
        const failing = () => defer(() => (times.push(scheduler.now()), throwError(() => 'down')));
        of(0).pipe(concurrentMap(retrying(failing, { ...options, onGiveUp: () => [] }))).subscribe();
        return times;
      };
      const [usual, many] = [timesWith({}), timesWith({ count: 9 })];
      flush();
      expect(usual).toEqual([0, 200, 600, 1400]);
      expect([many[8] - many[7], many[9] - many[8]]).toEqual([25_600, 30_000]);
    }));
});

describe.each([concurrentMap, concurrentMapOrdered])('retrying after the finishOn of %p', (map: any) => {
  /** The values that are handed back come out last, in lower case. */
  const stopped = (options) => ({ task, notifier }) => (source) => {
    const back: string[] = [];
    const results = source.pipe(map(retrying<string, any>(attemptsOf(task), { delay: 9, ...options(task) }), { finishOn: notifier, key: (value) => value.charCodeAt(0) % 3, onUndelivered: (value) => back.push(value) }));
    return concat(results, back);
  };

  marble('ends a delay, and hands its value back before the next of its key', stopped(() => ({})), {
    source:   'ad-----|',
    subs:     '^--!',
    notifier: ['---x', '^--!'],
    tasks:    { a: ['-#', '^!'], a1: ['|', ''], d: ['|', ''] },
    output:   '---(ad|)',
  });

  marble('ends a wait at the limit, and lets the running attempt emit', stopped(() => ({ limit: new Semaphore(1) })), {
    source:   'ab-----|',
    subs:     '^--!',
    notifier: ['---x', '^--!'],
    tasks:    { a: ['-----(A|)', '^----!'], b: ['|', ''] },
    output:   '-----(Ab|)',
  });

  marble('hands back a last attempt that fails, and does not give up', stopped(() => ({ count: 0, onGiveUp: () => ['D'] })), {
    source:   'a------|',
    subs:     '^--!',
    notifier: ['---x', '^--!'],
    tasks:    { a: ['-----#', '^----!'] },
    output:   '-----(a|)',
  });

  marble('lets onGiveUp finish, and hands back if that fails', stopped((task) => ({ count: 0, onGiveUp: (_, value) => task(`dead ${value}`) })), {
    source:   'ab-----|',
    subs:     '^--!',
    notifier: ['---x', '^--!'],
    tasks:    { a: ['-#', '^!'], b: ['-#', '-^!'], 'dead a': ['---(D|)', '-^--!'], 'dead b': ['---#', '--^--!'] },
    output:   '----D(b|)',
  });

  marble('gives up on an attempt that has emitted, which cannot be handed back', stopped(() => ({ onGiveUp: () => ['D'] })), {
    source:   'a------|',
    subs:     '^--!',
    notifier: ['---x', '^--!'],
    tasks:    { a: ['-A---#', '^----!'] },
    output:   '-A---(D|)',
  });
});

describe.each([{}, { key: () => 0 }, { onNewer: 'finish' }, { onNewer: 'finish', key: () => 0 }] as const)('retrying in mapLatest with %p', (options) => {
  marble('stops waiting at a newer value', ({ task }) => mapLatest(retrying<string, any>(attemptsOf(task), { delay: 9 }), options), {
    source: 'a--b|',
    subs:   '^---!',
    tasks:  { a: ['-#', '^!'], a1: ['|', ''], b: ['--(B|)', '---^-!'] },
    output: '-----(B|)',
  });
});

marble("with onNewer: 'finish', an attempt finishes, and is not retried once a newer value waits", ({ task }) => mapLatest(retrying<string, any>(attemptsOf(task)), { onNewer: 'finish' }), {
  source: 'ab|',
  subs:   '^-!',
  tasks:  { a: ['---#', '^--!'], a1: ['|', ''], b: ['--(B|)', '---^-!'] },
  output: '-----(B|)',
});
