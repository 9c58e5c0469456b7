// Each helper passes a right program, and fails a wrong one with a message that says what differs.
import assert from 'node:assert/strict';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { type FlowRunHelpers, FlowTestScheduler } from 'rxjs-sluice/testing';
import { thrower } from '../support/helpers';

const strictly = (actual, expected) => expect(actual).toStrictEqual(expected);
const run = (body: (helpers: FlowRunHelpers) => unknown, compare: any = strictly) =>
  new FlowTestScheduler(compare).run(body);
const runAsync = (body: (helpers: any) => unknown) => new FlowTestScheduler(strictly).runAsync(body);

function failureOf(body: (helpers: FlowRunHelpers) => unknown, compare?): Error {
  try {
    run(body, compare);
  } catch (error) {
    return error as Error;
  }
  throw new Error('The run has passed');
}
const linesOf = (body: (helpers: FlowRunHelpers) => unknown) => failureOf(body).message.split('\n\n')[0].split('\n');

describe('coldFlow', () => {
  it.each(['-a-b|', '(ab)-#', '|', '-', 'a 1s (b|)'])('is a cold while nothing holds it: %s', (marble) => {
    run(({ cold, coldFlow, expectObservable, expectHolds }) => {
      const [values, error] = [{ a: undefined, b: () => 1 }, new Error('why')];
      const source = coldFlow<unknown>(marble, values, error);
      const beside = (each) => rx.merge(cold('-x-x'), each, cold('-y-y'), rx.timer(3));
      expectObservable(beside(source)).toEqual(beside(cold<unknown>(marble, values, error)));
      expectHolds(source.holds).toBe('');
    });
  });

  it('stands still while it is held, and keeps its ending back', () => {
    run(({ coldFlow, busyFor, expectObservable, expectHolds, expectSubscriptions }) => {
      const source = coldFlow('-a-(b#)');
      expectObservable(source.pipe(busyFor(3))).toBe('-a----b--#');
      expectHolds(source.holds).toBe('-^--!-^--!');
      expectSubscriptions(source.subscriptions).toBe('^--------!');
    });
  });

  it('is not seen as held between its values', () => {
    run(({ coldFlow, busyFor, expectObservable }) => {
      const source = coldFlow('a-b----c').pipe(
        sluice.idleTimeout(3),
        busyFor(5),
        rx.catchError(() => 'x'),
      );
      expectObservable(source).toBe('a------b-------(x|)');
    });
  });

  it('plays for each subscription, whose end also ends its hold', () => {
    run(({ coldFlow, busyFor, expectObservable, expectHolds, expectSubscriptions }) => {
      const source = coldFlow('-a-b');
      expectObservable(source.pipe(busyFor(9)), '^--!').toBe('-a');
      expectObservable(source.pipe(busyFor(9), rx.take(1)), '----^').toBe('-----(a|)');
      expectHolds(source.holds).toBe('-^-!');
      expectSubscriptions(source.subscriptions).toBe(['^--!', '----^!']);
    });
  });

  it('emits nothing more after it has been unsubscribed', () => {
    run(({ coldFlow, flush }) => {
      coldFlow('a 1s b').pipe(rx.take(1)).subscribe();
      flush();
      expect(rx.asyncScheduler.now()).toBe(0);
    });
  });
});

describe('expectHolds', () => {
  it.each([
    ['joins holds that touch', '(abc)', 2, '^-----!'],
    ['joins them in the marble too', '(ab)', 5, '^----(!^)-!'],
    ['leaves out a hold of no length', 'a-b', 0, '-'],
    ['reads times', 'a', 1000, '^ 999ms !'],
  ])('%s', (_, marble, frames, holds) => {
    run(({ coldFlow, busyFor, expectHolds }) => {
      const source = coldFlow(marble);
      source.pipe(busyFor(frames)).subscribe();
      expectHolds(source.holds).toBe(holds);
    });
  });

  it('joins the holds of subscriptions that overlap, and shows one that never ends', () => {
    run(({ coldFlow, busyFor, expectHolds, expectObservable }) => {
      const source = coldFlow('a');
      expectObservable(source.pipe(busyFor(4))).toBe('a');
      expectObservable(source.pipe(busyFor(1)), '-^').toBe('-a');
      expectObservable(source.pipe(rx.tap(sluice.holdSource)), '------^').toBe('------a');
      expectHolds(source.holds).toBe('^---!-^');
    });
  });

  it.each([
    ['^-!', '^--!'],
    ['-^-!', '^--!'],
    ['^', '^--!'],
    ['-', '^--!'],
    ['^--!-^!', '^--!'],
  ])('fails for %s', (expected, actual) => {
    const lines = linesOf(({ coldFlow, busyFor, expectHolds }) => {
      const source = coldFlow('a');
      source.pipe(busyFor(3)).subscribe();
      expectHolds(source.holds).toBe(expected);
    });
    expect(lines).toEqual(['The holds differ:', `  expected: ${expected}`, `  actual:   ${actual}`]);
  });
});

describe('fakeTask', () => {
  it('logs its starts and aborts, and the most that ran together', () => {
    run(({ cold, fakeTask, expectLog, expectObservable, flush }) => {
      const [latest, pooled] = [fakeTask('---(x|)', { x: 1 }), fakeTask('---#')];
      expectObservable(cold('a-b----c|').pipe(sluice.mapLatest(latest))).toBe('-----x----(x|)', { x: 1 });
      expectLog(latest.starts).toBe('a-b----c');
      expectLog(latest.aborts).toBe('--a');
      cold('ab-c')
        .pipe(sluice.concurrentMap((value) => pooled(value).pipe(rx.catchError(() => [])), 2))
        .subscribe();
      expectLog(pooled.aborts).toBe('');
      flush();
      expect([latest.mostRunning, pooled.mostRunning]).toEqual([1, 2]);
    });
  });

  it("counts each value's attempts from 1", () => {
    run(({ fakeTask, expectLog, expectObservable }) => {
      const task = fakeTask((value: string, attempt) => (attempt < 3 ? '-#' : `-(${value}|)`));
      expectObservable(rx.of('a', 'b').pipe(rx.concatMap((value) => task(value).pipe(rx.retry())))).toBe('---a--(b|)');
      expectLog(task.starts).toBe('aaabbb');
    });
  });

  it('gives a promise of its last value, of its error, or of the reason of an abort', () =>
    runAsync(async ({ fakeTask, expectLog }) => {
      const stop = new AbortController();
      const slow = fakeTask('-----|');
      rx.timer(4).subscribe(() => stop.abort('why'));
      expect([await fakeTask('a-(b|)').promise(), await fakeTask('|').promise()]).toEqual(['b', undefined]);
      await expect(fakeTask('#', {}, 'broken').promise()).rejects.toBe('broken');
      await expect(slow.promise('a', stop.signal)).rejects.toBe('why');
      await expect(slow.promise('b', stop.signal)).rejects.toBe('why');
      expectLog(slow.starts).toBe('--a');
      expectLog(slow.aborts).toBe('----a');
    }));
});

describe('a failure', () => {
  const SPARE = 'xyzuvwXYZUVWpqrstPQRST';

  it.each<[string, string, (helpers: FlowRunHelpers) => unknown, string[]]>([
    ['values', 'The values differ', (h) => h.expectObservable(h.cold('-a(bc)|')).toBe('-ab#'), ['-ab#', '-a(bc)|']],
    ['nothing', 'The values differ', (h) => h.expectObservable(rx.NEVER).toBe('|'), ['|', '-']],
    [
      'long gaps',
      'The values differ',
      (h) => h.expectObservable(h.cold('41ms a')).toBe('40ms a'),
      [`${'-'.repeat(40)}a`, ' 41ms a'],
    ],
    ['fractions', 'The values differ', (h) => h.expectObservable(h.cold('1.5ms a')).toBe('a'), ['a', ' 1.5ms a']],
    [
      "the test's own letters, and spare ones",
      'The values differ',
      (h) => {
        h.expectObservable(rx.of(1)).toBe('(k|)', { k: 1 });
        h.expectObservable(rx.of<unknown[]>([2], [3], 'x', 'long', [3])).toBe('(x|)', { x: [2] });
      },
      ['(x|)', '(xyzuy|)', 'where y is [3]', "where z is 'x'", "where u is 'long'"],
    ],
    [
      'a group that pushes a value out of place',
      'The values differ',
      (h) => h.expectObservable(rx.merge(h.cold('(ab)--d'), h.cold('-c'))).toBe('a'),
      ['a', "['(ab)--d', '-c']"],
    ],
    [
      'very many values',
      'The values differ',
      (h) =>
        h
          .expectObservable(
            rx.interval(1).pipe(
              rx.take(205),
              rx.map(() => 'a'),
              rx.concatWith(rx.NEVER),
            ),
          )
          .toBe(''),
      ['-', `-${'a'.repeat(200)} and 5 more`],
    ],
    [
      'more values than there are spare letters',
      'The values differ',
      (h) => h.expectObservable(rx.range(0, 23)).toBe(''),
      ['-', `(${SPARE}?|)`, ...[...SPARE].map((letter, value) => `where ${letter} is ${value}`)],
    ],
    [
      'a value that is its own letter, each time it comes',
      'The values differ',
      (h) => h.expectObservable(rx.of<unknown[]>('x', 1, 'x')).toBe(''),
      ['-', '(xyx|)', 'where y is 1'],
    ],
    [
      'subscriptions',
      'The subscriptions differ',
      ({ cold, expectSubscriptions }, source = cold('--|')) => (
        source.subscribe(),
        expectSubscriptions(source.subscriptions).toBe(['^!', '-^'])
      ),
      ['^! and -^', '^-!'],
    ],
    [
      'no subscription',
      'The subscriptions differ',
      (h) => h.expectSubscriptions(h.cold('-').subscriptions).toBe('^'),
      ['^', 'none'],
    ],
    [
      'a log',
      'The log differs',
      ({ log, cold, expectLog }, seen = log<number>()) => (
        cold('-ab', { a: 1, b: 2 }).subscribe(seen.add),
        expectLog(seen).toBe('-a-b', { a: 1, b: 2 })
      ),
      ['-a-b', '-ab'],
    ],
  ])('draws %s', (_, headline, body, [expected, actual, ...legend]) => {
    const lines = [`expected: ${expected}`, `actual:   ${actual}`, ...legend];
    expect(linesOf(body)).toEqual([`${headline}:`, ...lines.map((line) => `  ${line}`)]);
  });

  const wrong = ({ cold, expectObservable }) => expectObservable(cold('a')).toBe('b');

  it("is the runner's own error, with the marbles in its stack too", () => {
    const error = failureOf(wrong, assert.deepEqual);
    expect(error).toMatchObject({ code: 'ERR_ASSERTION', stack: expect.stringContaining('actual:   a\n') });
    expect(error.stack!.split('actual:   a')).toHaveLength(2);
  });

  it('has what the comparison threw as its cause, if that cannot take the marbles', () => {
    expect(failureOf(wrong, thrower('differs')).cause).toBe('differs');
  });

  it.each([
    ['returns false', () => false],
    ['throws a string', thrower('differs')],
    ['throws a frozen error', thrower(Object.freeze(new Error('differs')))],
    ['throws an object with no stack', thrower({ message: 'differs' })],
    ['throws an error whose stack lacks its message', thrower(Object.assign(new Error('differs'), { stack: 'at' }))],
  ])('comes if the comparison %s', (_, compare) => {
    const { message, stack } = failureOf(wrong, compare);
    [message, stack].forEach((text) => expect(text).toContain('expected: b\n  actual:   a'));
  });
});

describe('expectNothingOpen', () => {
  const line = '\\(.*helpers\\.spec\\.ts:\\d+\\)';

  it.each<[string, (helpers: FlowRunHelpers) => unknown, string]>([
    ['a permit', () => new sluice.Semaphore(2).tryAcquire(), `Semaphore ${line}: 1 not released`],
    ['a sender', () => new sluice.Channel().send(1), `Channel ${line}: 1 waiting`],
    ['a receiver', () => new sluice.Channel().receive(), `Channel ${line}: 1 subscribed`],
    ['a source', ({ coldFlow }) => coldFlow('-a').subscribe(), `coldFlow ${line}: 1 subscribed`],
    [
      'a map',
      () =>
        rx
          .of(1, 2)
          .pipe(sluice.concurrentMap(() => rx.NEVER, 1))
          .subscribe(),
      `concurrentMap ${line}: 1 subscribed, 1 waiting, 1 running`,
    ],
    [
      'a hold',
      () => sluice.flow([1, 2]).subscribe(() => sluice.holdSource()),
      `flow ${line}: 1 subscribed\n  holdSource: 1 not released`,
    ],
  ])('names %s', (_, leak, named) => {
    const { message } = failureOf((helpers) => (leak(helpers), helpers.expectNothingOpen()));
    expect(message).toMatch(new RegExp(`^FlowTestScheduler: at frame \\d, .*\nThese are open:\n  ${named}$`));
    expect(() => run(leak)).not.toThrow();
  });

  it('checks at the end, and not when it is called or at a flush', () => {
    run(({ expectNothingOpen, flush }) => {
      const permit = new sluice.Semaphore(1).tryAcquire()!;
      expectNothingOpen();
      flush();
      rx.timer(5).subscribe(permit.release);
    });
  });

  it('keeps the name of a later row when one line makes several coldFlows', () => {
    const { message } = failureOf(({ coldFlow, expectNothingOpen }) => {
      ['|', '|'].forEach((marble) => coldFlow(marble));
      new sluice.Semaphore(1).tryAcquire();
      expectNothingOpen();
    });
    expect(message).toContain('  Semaphore (');
  });
});

describe('bad input', () => {
  it.each<[string, (helpers: any) => unknown]>([
    ['coldFlow: marble must be a string; got undefined', (h) => h.coldFlow()],
    ["coldFlow: marble must have no ^ or !; got '^a'", (h) => h.coldFlow('^a')],
    [
      'expectHolds: holds must be the holds of a coldFlow; got undefined. Pass source.holds',
      (h) => h.expectHolds(h.cold('a').holds),
    ],
    ["expectHolds: marble must have only ^ and !, in turn; got '!^'", (h) => h.expectHolds([]).toBe('!^')],
    ["expectHolds: marble must have only ^ and !, in turn; got '^|'", (h) => h.expectHolds([]).toBe('^|')],
    ['expectHolds: marble must be a string', (h) => h.expectHolds([]).toBe(['^!'])],
    ['expectHolds(…) checks nothing without .toBe', (h) => h.expectHolds([])],
    ['expectLog(…) checks nothing without .toBe', (h) => h.expectLog(h.log())],
    ['expectLog: log must be a log; got [object Array]', (h) => h.expectLog([])],
    ['expectLog: marble must be a string', (h) => h.expectLog(h.log()).toBe()],
    ['busyFor: frames must be 0 to', (h) => h.busyFor(-1)],
    ['fakeTask: marble must be a string or a function', (h) => h.fakeTask(5)],
    ['fakeTask: marble must have no ^ or !', (h) => h.fakeTask('!')],
    ['fakeTask: marble must be a string', (h) => h.fakeTask(rx.noop)(1).subscribe()],
    ['fakeTask.promise: signal must be an AbortSignal; got 0. In a map, write', (h) => h.fakeTask('|').promise(1, 0)],
    ['FlowTestScheduler: assertDeepEqual must be a function', () => new (FlowTestScheduler as any)()],
    ['FlowTestScheduler.run: body must be a function', () => run(undefined as any)],
  ])('%s', (message, body) => {
    const { onUnhandledError } = rx.config;
    rx.config.onUnhandledError = null;
    try {
      expect(failureOf(body).message).toContain(message);
    } finally {
      rx.config.onUnhandledError = onUnhandledError;
    }
  });
});
