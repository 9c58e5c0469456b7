import * as rx from 'rxjs';
import {
  concurrentMap,
  concurrentMapOrdered,
  flow,
  mapLatest,
  measureStages,
  RateLimiter,
  retrying,
  type RetryingOptions,
  Semaphore,
  watchStalls,
} from 'rxjs-sluice';
import { deferred, record, settle, thrower, upTo } from '../support/helpers';
import { run } from '../support/virtualTime';

const failing = () => rx.throwError(() => 'down');
function outcomeOf(project, options: RetryingOptions<number, any>, mapOptions = {}) {
  let seen;
  run(() => (seen = record(rx.of(7).pipe(concurrentMap(retrying<number, any, any>(project, options), mapOptions)))));
  return seen;
}

describe('retrying', () => {
  it('gives each attempt the value, the index and a signal of its own, which only a timeout aborts', () => {
    const calls: any[] = [];
    const project = (value, index, { signal }) => [rx.NEVER, failing(), ['ok']][calls.push([value, index, signal]) - 1];
    expect(outcomeOf(project, { timeout: 5 }).values).toEqual(['ok']);
    expect(calls.map(([value, index, { reason }]) => [value, index, reason instanceof rx.TimeoutError])).toEqual([
      [7, 0, true],
      [7, 0, false],
      [7, 0, false],
    ]);
  });

  it('gives up with what delay throws', () => {
    const delay = jest.fn((_, retries) => (retries < 2 ? 1 : thrower('fatal')()));
    const { values } = outcomeOf(thrower('down'), { delay, onGiveUp: (error, value) => [error, value] });
    expect([values, delay.mock.calls.flat()]).toEqual([
      ['fatal', 7],
      ['down', 1, 'down', 2],
    ]);
  });

  it.each([
    ['project', () => 5, {}],
    ['delay', failing, { delay: () => NaN }],
    ['onGiveUp', failing, { count: 0, onGiveUp: () => undefined }],
  ])('fails at once if %s returns the wrong thing', (name, project, options) => {
    const [attempt, onGiveUp] = [jest.fn(project as () => unknown), jest.fn(() => [])];
    const { end } = outcomeOf(attempt, { onGiveUp, ...options });
    expect(end.error.message).toContain(`retrying: what ${name} returns must be`);
    expect([attempt.mock.calls.length, onGiveUp.mock.calls.length]).toEqual([1, 0]);
  });

  it('fails with the error of onGiveUp, which is not retried', () => {
    const onGiveUp = jest.fn(thrower('full'));
    expect(outcomeOf(failing, { delay: thrower('fatal'), onGiveUp }).end).toEqual({ error: 'full' });
    expect(onGiveUp).toHaveBeenCalledTimes(1);
  });

  it.each([() => 1e6, thrower('fatal')])('hands back if delay itself stops the map', (answer) => {
    const [stop, onUndelivered] = [new rx.Subject<void>(), jest.fn()];
    const scheduler = { now: () => 0, schedule: jest.fn() };
    const options = { delay: () => (stop.next(), answer()), onGiveUp: () => ['dead'], scheduler };
    const { values, end } = outcomeOf(failing, options, { finishOn: stop, onUndelivered });
    expect([values, end, onUndelivered.mock.calls]).toEqual([[], 'complete', [[7]]]);
    expect(scheduler.schedule).not.toHaveBeenCalled();
  });

  it('does not time onGiveUp between its results', () => {
    const onGiveUp = () => rx.interval(9).pipe(rx.take(2));
    expect(outcomeOf(failing, { count: 0, timeout: 5, onGiveUp })).toMatchObject({ values: [0, 1], end: 'complete' });
  });

  describe.each([concurrentMap, concurrentMapOrdered])('when %p ends early', (map: any) => {
    const handedBack = (options: RetryingOptions<number, any>, first: () => any, stop?: rx.Observable<unknown>) => {
      const back: number[] = [];
      const attempts = [first, failing, () => rx.NEVER, () => rx.concat(['part'], rx.NEVER)];
      const project = retrying((value: number) => attempts[value](), { count: 1, delay: 100, ...options });
      const results = rx.range(5).pipe(map(project, { concurrency: 4, onUndelivered: (value) => back.push(value) }));
      run(() => void record(results.pipe(rx.takeUntil(stop ?? rx.NEVER))));
      return back;
    };
    const fatal = () => rx.timer(5).pipe(rx.map(thrower('fatal')));
    const delay = (error) => (error === 'fatal' ? thrower(error)() : 100);

    it.each<[string, RetryingOptions<number, any>, number[]]>([
      ['the last error', { delay }, [1, 4]],
      ['an onGiveUp that fails', { delay, onGiveUp: failing }, [0, 1, 4]],
      ['an onGiveUp that returns nothing', { delay, onGiveUp: rx.noop }, [0, 1, 4]],
      ['a delay of NaN', { delay: (error) => (error === 'fatal' ? NaN : 100) }, [0, 1, 4]],
    ])('by %s, hands back what is certainly undone', (_, options, expected) => {
      expect(handedBack(options, fatal)).toEqual(expected);
    });

    it.each([
      ['is running', rx.NEVER, [0, 1, 4]],
      ['has emitted', rx.concat(['dead'], rx.NEVER), [1, 4]],
    ])('by an unsubscription, while onGiveUp %s', (_, letter, expected) => {
      expect(handedBack({ delay, onGiveUp: () => letter }, fatal, rx.timer(9))).toEqual(expected);
    });
  });

  it('is no stall while it waits to retry', () => {
    const onReport = jest.fn();
    run(() => {
      const stopWatching = watchStalls({ after: 50, onReport });
      const project = retrying(failing, { count: 1, delay: 500, onGiveUp: () => [] });
      rx.range(3).pipe(concurrentMap(project, 1)).subscribe({ complete: stopWatching });
    });
    expect(onReport).not.toHaveBeenCalled();
  });

  it('starts no attempt with a permit that an earlier listener of the stop has freed', () => {
    const [limit, stop, project, onUndelivered] = [new Semaphore(1), new AbortController(), jest.fn(), jest.fn()];
    stop.signal.addEventListener('abort', limit.tryAcquire()!.release);
    const map = concurrentMap(retrying(project, { limit }), { finishOn: stop.signal, onUndelivered });
    const seen = record(rx.of(7).pipe(map));
    stop.abort();
    expect([project.mock.calls, onUndelivered.mock.calls, seen.end, limit.available]).toEqual([
      [],
      [[7]],
      'complete',
      1,
    ]);
  });

  it.each<[string, (inner) => any]>([
    [
      'a catchError',
      (inner) => (value, index, task) => inner(value, index, task).pipe(rx.catchError(() => ['caught'])),
    ],
    ['a promise', (inner) => (value, index, task) => rx.firstValueFrom(inner(value, index, task))],
    ['another retrying', (inner) => retrying(inner)],
    ['an onGiveUp', (inner) => retrying(failing, { count: 0, onGiveUp: (_, value, task) => inner(value, 0, task) })],
  ])('hears the stop from inside %s', async (_, wrap) => {
    const [stop, onUndelivered] = [new rx.Subject<void>(), jest.fn()];
    const seen = record(rx.of(7).pipe(concurrentMap(wrap(retrying(failing)), { finishOn: stop, onUndelivered })));
    stop.next();
    await settle();
    expect([seen.values, seen.end, onUndelivered.mock.calls]).toEqual([[], 'complete', [[7]]]);
  });

  it.each([
    [undefined, ['a']],
    [1e6, ['a', 'b']],
  ])('with a timeout of %p, has started %p while a cancelled promise runs', async (timeout, expected) => {
    const [limit, drafts, save] = [new Semaphore(2), new rx.Subject<string>(), deferred<string>()];
    const project = jest.fn((draft: string) => (draft === 'a' ? save.promise : [draft]));
    const seen = record(drafts.pipe(mapLatest(retrying(project, { timeout, limit }))));
    drafts.next('a');
    drafts.next('b');
    await settle();
    expect([project.mock.calls.map(([draft]) => draft), limit.available]).toEqual([expected, expected.length]);
    save.resolve('stale');
    await settle();
    expect([seen.values, limit.available]).toEqual([['b'], 2]);
  });

  it('starts no other attempt with the permit of a task that fails the map', () => {
    const first = new rx.Subject();
    const project = jest.fn(() => first);
    record(rx.of(1, 2).pipe(concurrentMap(retrying(project, { count: 0, limit: new Semaphore(1) }))));
    first.error('down');
    expect(project).toHaveBeenCalledTimes(1);
  });

  it('refuses a limiter that needs a key, and a delay that no timer can keep', () => {
    const limit = new RateLimiter({ limit: 1, per: 1, perKey: true });
    expect(() => retrying(failing, { limit })).toThrow('retrying: limit cannot have perKey');
    expect(() => retrying(failing, { delay: Infinity })).toThrow('retrying: delay must be 0 to 2147483647 ms');
  });

  it('infers its types inside a pipe, and takes a limiter with names', () => {
    const limit = new RateLimiter({ limits: { calls: { limit: 9, per: 1 } } });
    const lengths: rx.Observable<number | boolean> = rx.of('ab').pipe(
      concurrentMap(
        retrying((text) => [text.length], { limit, onGiveUp: (_, text) => [text.startsWith('a')] }),
        { key: (text) => text.length },
      ),
    );
    expect(record(lengths).values).toEqual([2]);
  });

  it('takes an onGiveUp with types of its own, exact or wider', () => {
    const exact = (_: unknown, text: string) => [text.length];
    const wider = (_: unknown, value: unknown) => [Number(value)];
    const project = retrying((text: string, index) => [text.length + index], { onGiveUp: exact });
    const inline = rx.of('ab').pipe(concurrentMap(retrying((text) => [text.length], { onGiveUp: wider })));
    const lengths: rx.Observable<number> = rx.concat(rx.of('a').pipe(concurrentMap(project)), inline);
    expect(record(lengths).values).toEqual([1, 2]);
  });

  it('shows its waits and attempts in its row, and a stall names its limit', () =>
    run(({ flush }) => {
      const reports: string[] = [];
      const [stages, stopWatching] = [
        measureStages(),
        watchStalls({ after: 50, onReport: ({ message }) => reports.push(message) }),
      ];
      const project = retrying((value) => (value === 0 ? ['ok'] : rx.NEVER), { limit: new Semaphore(1) });
      const subscription = flow(upTo(3)).pipe(concurrentMap(project)).subscribe();
      rx.timer(200).subscribe(() => {
        expect(stages.read().find(({ name }) => name === 'retrying')).toMatchObject({
          waiting: 1,
          running: 1,
          emitted: 1,
        });
        subscription.unsubscribe();
        stopWatching();
        stages.stop();
      });
      flush();
      expect(reports.join()).toMatch(/retrying[^]*Semaphore/);
    }));
});
