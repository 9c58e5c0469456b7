// A run never hangs, and real time is back afterwards.
import { readFile } from 'node:fs/promises';
import { MessagePort } from 'node:worker_threads';
import * as rx from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import * as sluice from 'rxjs-sluice';
import { type AsyncRunHelpers, countReadAhead, FlowTestScheduler } from 'rxjs-sluice/testing';
import { later, settle, sleep, thrower, upTo, withGlobal } from '../support/helpers';
import { wait } from '../support/virtualTime';

const equal = (actual, expected) => expect(actual).toEqual(expected);
const scheduler = () => new FlowTestScheduler(equal);
const runAsync = (body: (helpers: AsyncRunHelpers) => unknown) => scheduler().runAsync(body);

afterEach(async () => {
  jest.useRealTimers();
  expect([Math.abs(rx.asyncScheduler.now() - Date.now()) < 1000, TestScheduler.frameTimeFactor]).toEqual([true, 10]);
  await rx.firstValueFrom(rx.timer(0, rx.asapScheduler).pipe(rx.delay(0)));
});

describe('runAsync', () => {
  it("lets any number of promises settle before the next action, and resolves with the body's result", async () => {
    const result = runAsync(async ({ hot, log, expectLog }) => {
      const seen = log();
      const handle = async (value) => {
        for (const step of upTo(value === 'a' ? 99 : 0)) await Promise.resolve(step);
        seen.add(value);
      };
      hot('(ab)').subscribe((value) => void handle(value));
      await wait(4);
      hot('-c').subscribe(seen.add);
      expectLog(seen).toBe('(ab)-c');
      return 'result';
    });
    await expect(result).resolves.toBe('result');
  });

  it('has all the virtual clocks of run', () =>
    runAsync(async ({ animate, expectObservable, time }) => {
      await Promise.resolve();
      animate('--x');
      const clocks = [rx.timer(0, rx.asapScheduler), rx.timer(time(' -|')), rx.timer(0, rx.animationFrameScheduler)];
      expectObservable(rx.merge(...clocks).pipe(rx.map(() => rx.asyncScheduler.now()))).toBe('ab(c|)', {
        a: 0,
        b: 1,
        c: 2,
      });
    }));

  it('has a flush that can be awaited, and that checks what is expected so far', async () => {
    const reached: number[] = [];
    const result = runAsync(async ({ cold, expectObservable, flush }) => {
      for (const expected of ['--a', '----b']) {
        expectObservable(cold('--a')).toBe(expected);
        await flush();
        reached.push(rx.asyncScheduler.now());
      }
    });
    await expect(result).rejects.toThrow('expected: ----b');
    expect(reached).toEqual([2]);
  });

  it('works under fake timers', () => {
    jest.useFakeTimers();
    return runAsync(() => wait(5));
  });

  it.each([true, false])('works without a global process, with a MessageChannel: %p', (hasChannel) =>
    withGlobal(globalThis, 'process', undefined, () =>
      withGlobal(globalThis, 'MessageChannel', hasChannel ? MessageChannel : undefined, () => runAsync(() => wait(5))),
    ),
  );

  it("uses Node's MessageChannel where the global is hidden, and closes it, so that the process can exit", async () => {
    const close = jest.spyOn(MessagePort.prototype, 'close');
    await withGlobal(globalThis, 'MessageChannel', undefined, () => runAsync(() => wait(5)));
    const { length } = close.mock.calls;
    close.mockRestore();
    expect(length).toBe(1);
  });

  it('has a flush that lets promises settle between the actions', () =>
    runAsync(async ({ flush }) => {
      const seen = wait(2)
        .then(() => wait(3))
        .then(() => rx.asyncScheduler.now());
      await flush();
      expect([rx.asyncScheduler.now(), await seen]).toEqual([5, 5]);
    }));

  it("resolves a fake task's promise with undefined if its marble has no value", () =>
    runAsync(async ({ fakeTask }) => {
      await expect(fakeTask('-|').promise('a')).resolves.toBeUndefined();
    }));

  describe('fails, with the cause and the frame,', () => {
    const stuck = 'the body still awaits something, but nothing is scheduled';

    it.each<[string, (helpers: AsyncRunHelpers) => unknown, string | RegExp]>([
      [
        'a send that nobody receives',
        () => wait(3).then(() => new sluice.Channel().send(1)),
        new RegExp(`frame 3, ${stuck}.*Channel \\(.*runs.spec.*1 waiting`, 's'),
      ],
      ['real I/O', () => readFile(__filename), new RegExp(`frame 0, ${stuck}.*real I/O[^\\n]*$`)],
      ['a real timer', () => sleep(200), stuck],
      ['a wrong marble', ({ cold, expectObservable }) => expectObservable(cold('a')).toBe('b'), 'expected: b'],
      ['a wrong log', ({ log, expectLog }) => expectLog(log()).toBe('b'), 'expected: b'],
      [
        'a wrong log before a right one',
        ({ log, expectLog }) => ['b', ''].forEach((marble) => expectLog(log()).toBe(marble)),
        'expected: b',
      ],
      [
        'a send that is not awaited',
        ({ expectNothingOpen }) => (expectNothingOpen(), void new sluice.Channel().send(1)),
        '1 waiting',
      ],
      [
        'a rejection beside an endless timer',
        () => (rx.interval(1).subscribe(), wait(3).then(thrower(new Error('why')))),
        'why',
      ],
      ['a throw while asap waits', () => (rx.asapScheduler.schedule(rx.noop), thrower(new Error('why'))()), 'why'],
      ['an action that throws', () => rx.asyncScheduler.schedule(thrower(new Error('why')), 2), 'why'],
      ['an endless timer', () => void rx.interval(2).subscribe(), 'frame 200002, more than 100,000 actions have run'],
      [
        'an endless async generator',
        ({ expectObservable }) =>
          expectObservable(
            sluice.flow(async function* () {
              for (;;) yield 1;
            }),
          ).toBe(''),
        'frame 0, an Observable has emitted more than 100,000 values',
      ],
      [
        'an endless flow beside an endless timer',
        ({ expectObservable }) =>
          expectObservable(
            rx.merge(
              rx.interval(1),
              sluice.flow(function* () {
                for (;;) yield 1;
              }),
            ),
          ),
        'frame 0, an Observable has emitted more than 100,000 values',
      ],
      ['a nested runAsync', () => runAsync(rx.noop), 'FlowTestScheduler.runAsync: another run is going on'],
      [
        'a nested run',
        () => wait(1).then(() => scheduler().run(rx.noop)),
        'FlowTestScheduler.run: another run is going on',
      ],
      [
        "a nested run of RxJS's",
        () => new TestScheduler(equal).run(rx.noop),
        "another TestScheduler's run has removed",
      ],
    ])('for %s', async (_, body, message) => {
      await expect(runAsync(body)).rejects.toThrow(message);
    });
  });

  it('refuses the next run if it has not been awaited, and goes on itself', async () => {
    const forgotten = runAsync(({ expectObservable }) => expectObservable(later(3, 'a')).toBe('---(a|)'));
    await expect(runAsync(rx.noop)).rejects.toThrow('Await each runAsync');
    await forgotten;
  });

  it('unsubscribes and drops what is scheduled when it fails', async () => {
    const [failing, source] = [scheduler(), new rx.Subject()];
    const result = failing.runAsync(async ({ expectObservable }) => {
      expectObservable(source);
      rx.timer(9).subscribe();
      await wait(1).then(thrower('why'));
    });
    await expect(result).rejects.toBe('why');
    failing.flush();
    expect([source.observed, failing.now()]).toEqual([false, 1]);
  });
});

describe('an expectation that would never be checked is refused', () => {
  it('after an await in the body of run', async () => {
    const result = scheduler().run(async ({ expectObservable }) => {
      await settle();
      expectObservable(rx.NEVER).toBe('a');
    });
    await expect(result).rejects.toThrow('expectObservable was called after its run had ended');
  });

  it('when only its toBe comes late, or a flush', async () => {
    const [expectation, flush]: any = await runAsync(({ expectObservable, flush }) => [
      expectObservable(rx.NEVER),
      flush,
    ]);
    expect(() => expectation.toBe('a')).toThrow('toBe was called after');
    expect(flush).toThrow('flush was called after');
  });
});

describe('run', () => {
  it('fails for an endless timer', () => {
    expect(() => scheduler().run(() => rx.interval(1).subscribe())).toThrow('more than 1,000,000 actions');
  });

  it.each([TestScheduler, FlowTestScheduler])('passes a test that was written for TestScheduler: %p', (Scheduler) => {
    const plain: TestScheduler = new Scheduler(equal);
    const result = plain.run(({ cold, hot, expectObservable, expectSubscriptions, flush, time }) => {
      const source = hot('a-^-b-c--d|');
      const inner = cold('-x|');
      expectObservable(source.pipe(rx.debounceTime(time('--|')))).toBe('------c-(d|)');
      expectObservable(source.pipe(rx.map(() => inner)), '^--!').toBe('--i', { i: inner });
      expectSubscriptions(source.subscriptions).toBe(['^-------!', '^--!']);
      expectObservable(rx.timer(1)).toEqual(cold('-(x|)', { x: 0 }));
      flush();
      return plain.now();
    });
    expect(result).toBe(8);
  });

  it('also works outside a run, as TestScheduler does', () => {
    const [right, wrong] = [scheduler(), scheduler()];
    right.expectObservable(rx.timer(20, right)).toBe('--(x|)', { x: 0 });
    right.flush();
    wrong.expectObservable(rx.NEVER).toBe('|');
    expect(() => wrong.flush()).toThrow('expected: |');
  });

  it("survives the cancelled timers that make RxJS's own scheduler throw", () => {
    const program = () => {
      rx.interval(1)
        .pipe(rx.take(2))
        .subscribe({ complete: () => sameFrame.unsubscribe() });
      const sameFrame = rx.timer(2).subscribe();
    };
    const throwsIn = (Scheduler) => {
      try {
        new Scheduler(equal).run(program);
        return false;
      } catch (error) {
        return (error as Error).message;
      }
    };
    expect([TestScheduler, FlowTestScheduler].map(throwsIn)).toEqual(['Expected a due immediate or interval', false]);
  });
});

describe('countReadAhead', () => {
  const save = async (value) => value;

  it.each<[string, rx.OperatorFunction<number, unknown>, number]>([
    ['nothing', rx.identity, 1],
    ['a buffer', sluice.buffered({ capacity: 5 }), 6],
    [
      'chunks and a map',
      rx.pipe(sluice.chunkedByTimeOrSize({ maxSize: 10 }), sluice.concurrentMapOrdered(save, 2)),
      50,
    ],
    ['a map of timers', sluice.concurrentMap((value) => later(1000, value), 3), 5],
    ['a timer that never stops', sluice.chunkedByTimeOrSize({ maxSize: 2, flush: rx.interval(5) }), 4],
    ['take', rx.pipe(rx.take(3), sluice.buffered()), 3],
    ['a pipe that ends with no value', rx.pipe(rx.take(3), rx.ignoreElements()), 3],
    ['a large buffer', sluice.buffered({ capacity: 99_998 }), 99_999],
    ['stock concatMap', rx.concatMap(save), Infinity],
    ['stock delay', rx.delay(1), Infinity],
    ['stock observeOn', rx.observeOn(rx.asyncScheduler), Infinity],
    ['a map of many timers', sluice.concurrentMap((value) => later(1000, value), 300), 302],
    ['a rate before a buffer', rx.pipe(sluice.rateLimited({ limit: 1, per: 10 }), sluice.buffered({ capacity: 5 })), 6],
    ['stock delay before a buffer', rx.pipe(rx.bufferCount(1000), rx.delay(1), sluice.buffered()), Infinity],
    [
      'a rate before an unbounded buffer',
      rx.pipe(sluice.rateLimited({ limit: 1, per: 10 }), sluice.buffered({ capacity: Infinity })),
      Infinity,
    ],
    ['a pipe that drops values', sluice.conflate(), Infinity],
  ])('counts %s', async (_, operator, count) => {
    expect(await countReadAhead(operator)).toBe(count);
  });

  it('makes the values from their index, and leaves the pipe unsubscribed', async () => {
    const [seen, finalize] = [[] as unknown[], jest.fn()];
    const operator = rx.pipe(
      rx.tap((row: { id: number }) => seen.push(row)),
      sluice.buffered({ capacity: 1 }),
      rx.finalize(finalize),
    );
    await countReadAhead(operator, { value: (id) => ({ id }) });
    expect([seen, finalize.mock.calls.length]).toEqual([[{ id: 0 }, { id: 1 }], 1]);
  });

  it.each<[string, rx.OperatorFunction<number, unknown>, string]>([
    ['at once', rx.map(thrower(new Error('why'))), 'why'],
    [
      'behind values',
      rx.pipe(
        rx.map((value) => (value < 3 ? value : thrower(new Error('why'))())),
        sluice.buffered(),
      ),
      'why',
    ],
    [
      'to emit in virtual time',
      rx.pipe(
        sluice.concurrentMap(() => sleep(200), 2),
        rx.concatMap(save),
      ),
      'took 3 values, and stopped before',
    ],
    [
      'to emit beside an endless timer',
      rx.pipe(
        sluice.concurrentMap(() => new Promise(rx.noop), 2),
        rx.takeUntil(rx.interval(1).pipe(rx.ignoreElements())),
      ),
      'took 3 values, and stopped before',
    ],
  ])('rejects if the pipe fails %s', async (_, operator, message) => {
    await expect(countReadAhead(operator)).rejects.toThrow(message);
  });

  it('checks its arguments at the call', () => {
    expect(() => countReadAhead([] as any)).toThrow('countReadAhead: operator must be a function');
    expect(() => countReadAhead(rx.identity, { value: 1 as any })).toThrow('countReadAhead: value must be a function');
  });
});

describe('a run that would otherwise mislead', () => {
  const messageOf = async (body: (helpers: AsyncRunHelpers) => unknown) =>
    runAsync(body).then(rx.noop, (error) => error.message);

  it.each([
    ['expectNothingOpen', (h) => h.expectNothingOpen()],
    ['expectLog', (h) => h.expectLog(h.log()).toBe('')],
  ])('refuses an async body of run that uses %s', (_, body) => {
    expect(() => scheduler().run(async (helpers) => body(helpers))).toThrow('Use runAsync for a body that awaits');
  });

  it("lets an async body of run with RxJS's helpers alone pass, as RxJS does", async () => {
    expect(await scheduler().run(async ({ time }) => time('--|'))).toBe(2);
  });

  it('finds a task that was not given its signal', async () => {
    const search = (passesSignal: boolean) =>
      messageOf(({ cold, fakeTask, expectObservable, expectNothingOpen }) => {
        const task = fakeTask('-');
        const results = cold('a').pipe(
          sluice.mapLatest((text, _, { signal }) =>
            task.promise(text, passesSignal ? signal : undefined).catch(rx.noop),
          ),
        );
        expectObservable(results, '^-!').toBe('');
        expectNothingOpen();
      });
    expect(await search(true)).toBeUndefined();
    expect(await search(false)).toMatch(/the run is over. Nothing was to be left open[^]*fakeTask: 1 running/);
  });

  it('leaves nothing subscribed after a runAsync that passed', async () => {
    const source = new rx.Subject();
    await runAsync(({ expectObservable }) => expectObservable(source).toBe(''));
    expect(source.observed).toBe(false);
  });

  it.each(['run', 'runAsync'] as const)('leaves the schedulers fit for use after a failed %s', async (method) => {
    const reused = scheduler();
    const failing = ({ animate, cold, expectObservable }) => {
      animate('--x');
      expectObservable(cold('a')).toBe('a');
      rx.asapScheduler.schedule(rx.noop);
      rx.animationFrameScheduler.schedule(rx.noop);
      throw new Error('failed');
    };
    await expect((async () => reused[method](failing))()).rejects.toThrow('failed');
    await reused.runAsync(({ animate, expectObservable }) => {
      animate('--x');
      expectObservable(rx.of('a').pipe(rx.observeOn(rx.animationFrameScheduler))).toBe('--(a|)');
    });
  });

  it('ends an endless stream that is given to toEqual', async () => {
    const endless = sluice.flow(function* () {
      for (;;) yield 1;
    });
    const message = await messageOf(({ cold, expectObservable }) =>
      expectObservable(cold<number>('')).toEqual(endless),
    );
    expect(message).toContain('more than 100,000 values. It never stops');
  });

  it('compares what is no marble as the runner does', () => {
    const { assertDeepEqual } = scheduler();
    [[1], null, [null]].forEach((value) => assertDeepEqual(value, value));
    expect(() => assertDeepEqual([1], [2])).toThrow(/^(?!The )/);
  });

  it('names both errors if nothing else differs', async () => {
    const message = await messageOf(({ cold, expectObservable }) =>
      expectObservable(cold('#', {}, new RangeError('late'))).toBe('#', {}, 'early'),
    );
    expect(message).toContain("where the expected # is 'early'\n  where the actual # is RangeError: late");
  });

  it("draws with the expectation's own letters, and does not show a Map as empty", async () => {
    const message = await messageOf(({ cold, expectObservable }) => {
      expectObservable(cold('b')).toBe('a', { a: 'b' });
      expectObservable(cold<unknown>('am', { a: 'a', m: new Map([[1, 2]]) })).toBe('b');
    });
    expect(message).toContain('expected: b\n  actual:   ax\n  where x is [object Map]');
  });

  it('counts on while a slow timer waits behind a fast one', async () => {
    const slowButUnbounded = rx.pipe(
      sluice.rateLimited<number>(new sluice.RateLimiter({ limit: 1, per: 60_000 })),
      rx.concatMap(async (value) => value),
      sluice.chunkedByTimeOrSize({ maxSize: 10, maxWait: 10, timerStart: 'previousChunk' }),
    );
    expect(await countReadAhead(slowButUnbounded)).toBe(Infinity);
  }, 30_000);

  it('feeds a pipe its indexes by default', async () => {
    const seen: number[] = [];
    await countReadAhead(
      rx.pipe(
        rx.tap<number>((value) => seen.push(value)),
        rx.skip(2),
      ),
    );
    expect(seen).toEqual([0, 1, 2]);
  });
});
