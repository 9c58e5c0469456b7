import { AsyncLocalStorage } from 'node:async_hooks';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { RateLimiter, Semaphore, takeUntilCancelled, withPermit } from 'rxjs-sluice';
import { record, withGlobal } from '../support/helpers';

describe('a waiter for a permit runs as itself', () => {
  it('under AsyncLocalStorage', async () => {
    const request = new AsyncLocalStorage<string>();
    const semaphore = new Semaphore(1);
    const contexts: unknown[] = [];
    const work = async () => void contexts.push(request.getStore());
    const limited = rx.defer(work).pipe(withPermit(semaphore));
    const calls = ['a', 'b', 'c'].map((name) => request.run(name, () => rx.lastValueFrom(limited)));
    await Promise.all([...calls, request.run('d', () => semaphore.run(work))]);
    expect(contexts).toEqual(['a', 'b', 'c', 'd']);
  });

  it('in its zone, which it enters only if it has waited', () => {
    const Zone: any = {};
    const entered: string[] = [];
    const limited = rx.NEVER.pipe(withPermit(new Semaphore(1)));
    return withGlobal(globalThis, 'Zone', Zone, () => {
      const [first] = ['a', 'b'].map((name) => {
        Zone.current = { run: (callback) => (entered.push(name), callback()) };
        return record(limited);
      });
      first.unsubscribe();
      expect(entered).toEqual(['b']);
    });
  });
});

describe('the permit of a user that has closed', () => {
  function contend(token: rx.Observable<unknown>, between = () => {}) {
    const semaphore = new Semaphore(1);
    const request = jest.fn(() => rx.NEVER);
    const user = rx.defer(request).pipe(withPermit(semaphore), takeUntilCancelled(token));
    record(user);
    between();
    record(user);
    return { semaphore, request };
  }

  it('waits for the other users of a piped Subject', () => {
    const destroy = new rx.Subject<void>();
    const { semaphore, request } = contend(destroy.pipe(rx.take(1)));
    destroy.next();
    expect([request.mock.calls.length, semaphore.available]).toEqual([1, 1]);
  });

  it('goes back a moment later if they do not hear the same value', () => {
    jest.useFakeTimers();
    const clicks = new rx.Subject<void>();
    const { request } = contend(clicks.pipe(rx.skip(1)), () => clicks.next());
    clicks.next();
    jest.advanceTimersByTime(0);
    expect([request.mock.calls.length, jest.getTimerCount()]).toEqual([2, 0]);
  });

  it('does not wait for a user that joins during the cancellation', () => {
    const restart = new rx.Subject<void>();
    const request = jest.fn(() => rx.NEVER);
    record(rx.defer(request).pipe(withPermit(new Semaphore(1)), takeUntilCancelled(restart), rx.repeat()));
    restart.next();
    expect(request).toHaveBeenCalledTimes(2);
  });
});

describe('cancellation', () => {
  it('starts a waiter inside its zone, and enters none for a permit that is free', () => {
    const zone = { run: jest.fn((callback) => callback()) };
    const semaphore = new sluice.Semaphore(1);
    return withGlobal(globalThis, 'Zone', { current: zone }, () => {
      const [holder, waiter] = [rx.NEVER, rx.of(1)].map((source) => record(source.pipe(sluice.withPermit(semaphore))));
      holder.unsubscribe();
      expect([waiter.values, zone.run.mock.calls.length]).toEqual([[1], 1]);
    });
  });
});

it.each([() => new RateLimiter({ limit: 2, per: 600_000 }), () => new Semaphore(2)])(
  'starts no light waiter when one abort takes it and the heavy one before it',
  async (make) => {
    const limit = make();
    const controller = new AbortController();
    const { signal } = controller;
    const work = jest.fn();
    limit.tryAcquire();
    const waits = Promise.allSettled([2, 1].map((weight) => limit.run(work, { weight, signal })));
    controller.abort();
    await waits;
    expect([work.mock.calls, limit.available]).toEqual([[], 1]);
  },
);
