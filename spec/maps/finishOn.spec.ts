// A task that fails because finishOn has aborted declines its value.
import * as rx from 'rxjs';
import { concurrentMap, concurrentMapOrdered, flow, RateLimiter, Semaphore, withPermit } from 'rxjs-sluice';
import { record, sleep, taken, upTo } from '../support/helpers';

const named = (name: string, cause?: unknown) => Object.assign(new Error('failed', { cause }), { name });

describe.each([concurrentMap, concurrentMapOrdered])('%p', (operator) => {
  beforeEach(() => jest.useFakeTimers({ now: 0 }));

  it.each<[string, () => any]>([
    ['a limiter of 2 in 500 ms', () => new RateLimiter({ limit: 2, per: 500 })],
    ['a semaphore of 2', () => new Semaphore(2)],
  ])('with 16 tasks at %s stops as soon as its two calls have ended', async (_, makeLimit) => {
    const [limit, stop, handedBack] = [makeLimit(), new AbortController(), [] as number[]];
    const call = jest.fn((row: number) => sleep(100).then(() => row));
    const onProgress = jest.fn();
    const task = (row: number) => limit.run(() => call(row), { signal: stop.signal }) as Promise<number>;
    const options = { finishOn: stop.signal, onProgress, onUndelivered: (row: number) => handedBack.push(row) };
    const seen = record(flow(upTo(99)).pipe(operator(task, options)));
    setTimeout(() => stop.abort(), 50);
    await jest.advanceTimersByTimeAsync(100);
    expect([seen.values, seen.end, call.mock.calls.length, jest.getTimerCount()]).toEqual([[0, 1], 'complete', 2, 0]);
    expect(handedBack.toSorted((a, b) => a - b)).toEqual(upTo(17).slice(2));
    expect(onProgress).toHaveBeenLastCalledWith({ waiting: 0, running: 0, done: 2 });
  });

  /** What becomes of the stream and of its one value, when `play` has had its way with the task and the token. */
  function outcomeOf(play: (task: rx.Subject<string>, stop: AbortController) => void, options = {}) {
    const [task, stop, events] = [new rx.Subject<string>(), new AbortController(), [] as unknown[]];
    const onUndelivered = (value: string) => events.push(`${value} handed back`);
    const inner = task.pipe(rx.finalize(() => events.push('teardown')));
    rx.concat(['a'], rx.NEVER)
      .pipe(operator(() => inner, { finishOn: stop.signal, onUndelivered, ...options }))
      .subscribe({ error: () => events.push('error'), complete: () => events.push('complete') });
    play(task, stop);
    return events;
  }
  const [DECLINED, FAILED] = [
    ['teardown', 'a handed back', 'complete'],
    ['teardown', 'error'],
  ];

  it.each<[string, unknown, unknown, string[]]>([
    ["the signal's reason", 'why', 'why', DECLINED],
    ['a reason of null', null, null, DECLINED],
    ['an AbortError', 'why', named('AbortError'), DECLINED],
    ["axios's CanceledError", 'why', named('CanceledError'), DECLINED],
    ['an error that the reason caused', 'why', named('HttpError', named('AbortError', 'why')), DECLINED],
    ['any other error', 'why', named('HttpError'), FAILED],
    ['null', 'why', null, FAILED],
    ['an error, when the reason is null', null, named('HttpError'), FAILED],
    ["another signal's timeout", 'why', new DOMException('late', 'TimeoutError'), FAILED],
    ['an AbortError with another cause', 'why', named('AbortError', 'a timeout'), FAILED],
  ])('when a task fails after the stop with %s', (_, reason, error, events) => {
    expect(outcomeOf((task, stop) => (stop.abort(reason), task.error(error)))).toEqual(events);
  });

  it.each([
    ['is held up by a retry', false, 1550],
    ['stops at once if the retry lets the decline through', true, 50],
  ])('%s', (_, isLetThrough, endsAt) => {
    const stop = new AbortController();
    const delay = (error) => (isLetThrough && stop.signal.aborted ? rx.throwError(() => error) : rx.timer(500));
    const task = () => rx.EMPTY.pipe(withPermit(taken(), { signal: stop.signal }), rx.retry({ count: 3, delay }));
    const seen = record(flow('a').pipe(operator(task, { finishOn: stop.signal })));
    setTimeout(() => stop.abort(), 50);
    jest.runAllTimers();
    expect([seen.end, Date.now()]).toEqual(['complete', endsAt]);
  });

  it('declines under failFast too', () => {
    expect(outcomeOf((task, stop) => (stop.abort('why'), task.error('why')), { failFast: true })).toEqual(DECLINED);
  });

  it('fails for an AbortError before the stop', () => {
    expect(outcomeOf((task) => task.error(named('AbortError')))).toEqual(FAILED);
  });

  it('fails for a task that has emitted', () => {
    expect(outcomeOf((task, stop) => (task.next('A'), stop.abort('why'), task.error('why')))).toEqual(FAILED);
  });

  it('fails if finishOn is no signal, and so cannot have caused the error', () => {
    const finishOn = new rx.Subject<void>();
    expect(outcomeOf((task) => (finishOn.next(), task.error(named('AbortError'))), { finishOn })).toEqual(FAILED);
  });

  it('declines for a task that hears of the stop before the map does, and starts no other', () => {
    const [stop, task, onUndelivered] = [new AbortController(), new rx.Subject<never>(), jest.fn()];
    stop.signal.addEventListener('abort', () => task.error(stop.signal.reason));
    const project = jest.fn(() => task);
    const seen = record(flow('abc').pipe(operator(project, { concurrency: 1, finishOn: stop.signal, onUndelivered })));
    stop.abort();
    expect([seen.end, project.mock.calls.length, onUndelivered.mock.calls]).toEqual(['complete', 1, [['a'], ['b']]]);
  });
});
