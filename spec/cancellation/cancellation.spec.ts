import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, concurrentMap, flow, takeUntilCancelled } from 'rxjs-sluice';
import { record, settle, thrower, withGlobal } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

describe('cancellation', () => {
  it('refuses an unknown option beside a signal that it has seen before', () => {
    const channel = new Channel({ capacity: 9 });
    const { signal } = new AbortController();
    void channel.send(1, { signal });
    expect(() => channel.send(2, { signal, timeout: 5 } as any)).toThrow(
      "send: options must be among signal; got 'timeout'",
    );
  });

  it('looks a signal over once, however often it is passed', () => {
    const channel = new Channel({ capacity: 9 });
    const looked = jest.fn(() => () => {});
    const signal: any = Object.defineProperty({ aborted: false, removeEventListener() {} }, 'addEventListener', {
      get: looked,
    });
    void channel.send(1, { signal });
    looked.mockClear();
    void channel.send(2, { signal });
    expect(looked).not.toHaveBeenCalled();
  });

  it("fails with the platform's own AbortError for a token that has no reason", () => {
    const { error } = record(rx.NEVER.pipe(takeUntilCancelled(rx.of(0), { onCancel: 'error' }))).end as any;
    expect([error instanceof DOMException, error.message]).toEqual([true, 'This operation was aborted']);
  });

  it('lets go of a Subject when its last user ends', () => {
    const token = new rx.Subject();
    record(rx.of(1).pipe(takeUntilCancelled(token)));
    expect(token.observed).toBe(false);
  });

  it('does not disturb the new users of a Subject when an earlier one leaves late', () => {
    const token = new rx.Subject<void>();
    const watched = rx.NEVER.pipe(takeUntilCancelled(token));
    const again: ReturnType<typeof record>[] = [];
    const done = sluice.safeCollect(rx.NEVER.pipe(rx.finalize(() => again.push(record(watched)))), () => {}, {
      until: token,
    });
    record(watched);
    token.next();
    again.push(record(watched));
    again[0].unsubscribe();
    token.next();
    expect([again[1].end, token.observed]).toEqual(['complete', false]);
    return done;
  });

  it('starts no task once any token below is cancelled, a DestroyRef among them', () => {
    const [token, values] = [{ destroyed: false, onDestroy() {} }, new rx.Subject<void>()];
    const work = jest.fn(() => rx.NEVER);
    const seen = record(
      values.pipe(concurrentMap(work), takeUntilCancelled(token), takeUntilCancelled(new rx.Subscription())),
    );
    token.destroyed = true;
    values.next();
    values.complete();
    expect([work.mock.calls, seen.end]).toEqual([[], undefined]);
  });

  it('ignores a reason only during its own teardown', async () => {
    const controller = new AbortController();
    record(rx.NEVER.pipe(takeUntilCancelled(controller.signal)));
    controller.abort('why');
    const notTimedOut = { code: 23 };
    ['why', notTimedOut].forEach((error) => record(sluice.callbackFlow(() => thrower(error))).unsubscribe());
    expect(await takeUnhandled()).toEqual(['why', notTimedOut]);
  });

  it('starts a waiter inside its zone, and enters none for a permit that is free', () => {
    const zone = { run: jest.fn((callback) => callback()) };
    const semaphore = new sluice.Semaphore(1);
    return withGlobal(globalThis, 'Zone', { current: zone }, () => {
      const [holder, waiter] = [rx.NEVER, rx.of(1)].map((source) => record(source.pipe(sluice.withPermit(semaphore))));
      holder.unsubscribe();
      expect([waiter.values, zone.run.mock.calls.length]).toEqual([[1], 1]);
    });
  });

  it('does not abort a task whose own teardown ends the pipeline', () => {
    const work = new rx.Subject<never>();
    let signal!: AbortSignal;
    const seen = record(
      rx
        .of(0)
        .pipe(
          concurrentMap((_, __, task) => ((signal = task.signal), work.pipe(rx.finalize(() => seen.unsubscribe())))),
        ),
    );
    work.complete();
    expect(signal.aborted).toBe(false);
  });

  it('does not abort an action that has failed', async () => {
    let signal!: AbortSignal;
    await expect(
      sluice.safeCollect(rx.of(0), (_, __, task) => ((signal = task.signal), Promise.reject('why'))),
    ).rejects.toBe('why');
    const failing = sluice.fromAbortable((given) => ((signal = given), Promise.reject('why')));
    await rx.firstValueFrom(failing).catch(rx.noop);
    expect(signal.aborted).toBe(false);
  });

  it('does not repeat a failure to close at a second return', async () => {
    const failing = flow({ [Symbol.iterator]: () => ({ next: () => ({ value: 1 }), return: thrower('why') }) });
    const iterator = sluice.toAsyncIterable(failing)[Symbol.asyncIterator]();
    await iterator.next();
    expect(await Promise.allSettled([iterator.return!(), iterator.return!()])).toMatchObject([
      { reason: 'why' },
      { value: { done: true } },
    ]);
  });

  it('of a stream closes no controller that is closed already', async () => {
    const close = jest.spyOn(ReadableStreamDefaultController.prototype, 'close');
    const reader = sluice.toReadableStream(rx.NEVER).getReader();
    const read = reader.read();
    await settle();
    await Promise.all([reader.cancel(), read, settle()]);
    const { length } = close.mock.calls;
    close.mockRestore();
    expect(length).toBe(0);
  });
});
