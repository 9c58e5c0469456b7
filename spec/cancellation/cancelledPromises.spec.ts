import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { concurrentMap, concurrentMapOrdered, fromAbortable, Semaphore, withPermit } from 'rxjs-sluice';
import { deferred, record, settle, sleep, thrower, track } from '../support/helpers';

describe('with promises that take time', () => {
  beforeEach(() => jest.useFakeTimers());

  function calls() {
    const state = {
      running: 0,
      most: 0,
      call: async (ms: number, signal?: AbortSignal) => {
        state.most = Math.max(state.most, ++state.running);
        const stopped = new Promise<void>((stop) => signal?.addEventListener('abort', () => (state.running--, stop())));
        await Promise.race([sleep(ms), stopped]);
        if (!signal?.aborted) state.running--;
      },
    };
    return state;
  }
  const finish = async (source: rx.Observable<unknown>) => {
    const seen = record(source);
    await jest.runAllTimersAsync();
    return seen;
  };

  it('fromAbortable keeps timeouts and retries within the concurrency', async () => {
    const most = async (wrap) => {
      const state = calls();
      const attempt = wrap((signal) => state.call(1000, signal)).pipe(
        rx.timeout(10),
        rx.retry(2),
        rx.catchError(() => rx.EMPTY),
      );
      await finish(rx.range(0, 6).pipe(concurrentMap(() => attempt, 2)));
      return state.most;
    };
    expect([await most(rx.defer), await most(fromAbortable)]).toEqual([18, 2]);
  });

  it('run is a mutex for promises under a timeout, where defer with withPermit is not', async () => {
    const most = async (locked: (mutex: Semaphore, work) => rx.Observable<unknown>) => {
      const [state, mutex] = [calls(), new Semaphore(1)];
      const write = (ms: number) =>
        locked(mutex, () => state.call(100)).pipe(
          rx.timeout(ms),
          rx.catchError(() => rx.EMPTY),
        );
      await finish(rx.merge(write(10), write(500)));
      return state.most;
    };
    expect(await most((mutex, work) => rx.defer(work).pipe(withPermit(mutex)))).toBe(2);
    expect(await most((mutex, work) => fromAbortable((signal) => mutex.run(work, { signal })))).toBe(1);
  });

  describe.each([
    [concurrentMap, false],
    [concurrentMapOrdered, false],
    [concurrentMapOrdered, true],
  ])('%p with failFast: %p', (operator, failFast) => {
    it('and awaitCancelled keeps a retry within the concurrency', async () => {
      const outcome = async (awaitCancelled: boolean) => {
        const state = calls();
        const write = (n: number) => (n ? state.call(100) : state.call(10).then(thrower('why')));
        const { end } = await finish(
          rx.range(0, 3).pipe(operator(write, { concurrency: 3, failFast, awaitCancelled }), rx.retry(2)),
        );
        return [state.most, end];
      };
      expect([await outcome(false), await outcome(true)]).toEqual([
        [7, { error: 'why' }],
        [3, { error: 'why' }],
      ]);
    });
  });

  it('awaitCancelled does not delay an error when the cancelled tasks are Observables, nor hold up a completion', async () => {
    const options = { awaitCancelled: true, failFast: true };
    const failing = rx.concat(
      rx.of(1),
      rx.throwError(() => 'why'),
    );
    expect(record(failing.pipe(concurrentMap(() => rx.NEVER, options))).end).toEqual({ error: 'why' });
    expect((await finish(rx.of(1).pipe(concurrentMap(sleep, options)))).end).toBe('complete');
  });

  it('watchStalls explains an error that waits for a promise that never settles', async () => {
    const onReport = jest.fn();
    const stop = sluice.watchStalls({ onReport });
    await finish(
      rx
        .of(
          deferred().promise,
          rx.throwError(() => 'why'),
        )
        .pipe(concurrentMap((task) => task, { awaitCancelled: true })),
    );
    stop();
    expect(onReport.mock.calls).toMatchObject([[{ stages: [{ state: '1 of 16 tasks running, 1 error waiting' }] }]]);
  });
});

it('without awaitCancelled, an error does not wait for a cancelled promise', async () => {
  const work = deferred();
  const failing = rx.concat(
    rx.of(1),
    rx.throwError(() => 'why'),
  );
  const outcome = track(rx.lastValueFrom(failing.pipe(concurrentMap(() => work.promise, { failFast: true }))));
  await settle();
  expect(outcome).toEqual({ status: 'rejected', value: 'why' });
});
