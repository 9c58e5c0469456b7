import * as rx from 'rxjs';
import { merge, NEVER, Observable, of, Subject } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, flow, safeCollect } from 'rxjs-sluice';
import { counter, deferred, settle, thenFails, track, upTo } from '../support/helpers';

describe('safeCollect', () => {
  it('runs one action at a time, and resolves after the last', async () => {
    const actions = [deferred(), deferred()];
    const calls: unknown[] = [];
    const done = track(safeCollect(of('a', 'b'), (value, index) => (calls.push(value), actions[index].promise)));
    for (const [index, expected] of [['a'], ['a', 'b']].entries()) {
      await settle();
      expect([calls, done.status]).toEqual([expected, 'pending']);
      actions[index].resolve();
    }
    await settle();
    expect(done).toEqual({ status: 'resolved', value: undefined });
  });

  it('runs the source to its end without an action, and still fails and stops', async () => {
    const numbers = counter(5);
    await safeCollect(numbers.source);
    expect(numbers.pulled).toBe(5);
    await expect(safeCollect(rx.throwError(() => 'failed'))).rejects.toBe('failed');
    await expect(safeCollect(NEVER, undefined, { until: rx.timer(1) })).resolves.toBeUndefined();
  });

  it('waits for an Observable to complete, and for nothing else that an action returns', () => {
    const numbers = counter();
    const busy = new Subject<void>();
    void safeCollect(numbers.source, (value) => [5, [1], undefined, busy][value] ?? (value > 3 && NEVER));
    busy.next();
    expect(numbers.pulled).toBe(4);
    busy.complete();
    expect(numbers.pulled).toBe(5);
  });

  it('takes nothing from a shared channel that it cannot start', () => {
    const channel = new Channel<number>({ capacity: 9 });
    const started: number[] = [];
    upTo(2).forEach(() => void safeCollect(channel, (value) => (started.push(value), NEVER)));
    upTo(5).forEach((value) => channel.trySend(value));
    expect([started, channel.size]).toEqual([[0, 1], 3]);
  });

  it('takes in turn from merged sources', async () => {
    const seen: string[] = [];
    await safeCollect(merge(flow('abc'), flow('123')), async (value) => seen.push(value));
    expect(seen.join('')).toBe('a1b2c3');
  });

  it('rejects with a source error after the values before it', async () => {
    const seen: number[] = [];
    await expect(safeCollect(thenFails(1, 2, 3), async (value) => seen.push(value))).rejects.toBe('why');
    expect(seen).toEqual([1, 2, 3]);
  });

  it('stops at an action that rejects', async () => {
    const numbers = counter();
    const action = jest.fn(() => Promise.reject('why'));
    await expect(safeCollect(merge(of(-1, -2), numbers.source), action)).rejects.toBe('why');
    expect([action.mock.calls.length, numbers.pulled, numbers.closed]).toEqual([1, 1, true]);
  });

  it.each(['resolve', 'reject'])(
    'runs no callback for a destroyed view, and waits for the action to %s',
    async (end) => {
      const view = new AbortController();
      const rendering = deferred<any>();
      const values = new Subject<number>();
      const signals: AbortSignal[] = [];
      const done = track(
        safeCollect(values, (_, __, { signal }) => (signals.push(signal), rendering.promise), { signal: view.signal }),
      );
      upTo(3).forEach((value) => values.next(value));
      view.abort('destroyed');
      await settle();
      expect([values.observed, signals[0].reason, done.status]).toEqual([false, 'destroyed', 'pending']);
      rendering[end]('ignored');
      await settle();
      expect([signals.length, done]).toEqual([1, { status: 'rejected', value: 'destroyed' }]);
    },
  );

  it('unsubscribes a running Observable action on abort', async () => {
    const controller = new AbortController();
    const action = new Subject();
    const done = safeCollect(of(1), () => action, { signal: controller.signal });
    controller.abort('why');
    expect(action.observed).toBe(false);
    await expect(done).rejects.toBe('why');
  });

  it('never subscribes if the signal was aborted before', async () => {
    const subscribed = jest.fn();
    await expect(safeCollect(new Observable(subscribed), jest.fn(), { signal: AbortSignal.abort('why') })).rejects.toBe(
      'why',
    );
    expect(subscribed).not.toHaveBeenCalled();
  });

  it('stops a synchronous source when the action aborts', async () => {
    const controller = new AbortController();
    const numbers = counter();
    await expect(
      safeCollect(numbers.source, () => controller.abort('why'), { signal: controller.signal }),
    ).rejects.toBe('why');
    expect(numbers).toMatchObject({ pulled: 1, closed: true });
  });
});

describe('cancellation', () => {
  it('does not abort an action that has failed', async () => {
    let signal!: AbortSignal;
    await expect(
      sluice.safeCollect(rx.of(0), (_, __, task) => ((signal = task.signal), Promise.reject('why'))),
    ).rejects.toBe('why');
    const failing = sluice.fromAbortable((given) => ((signal = given), Promise.reject('why')));
    await rx.firstValueFrom(failing).catch(rx.noop);
    expect(signal.aborted).toBe(false);
  });
});

it.each(['signal', 'until'])('with both tokens, starts no action once %s is cancelled', async (name) => {
  const controllers = { signal: new AbortController(), until: new AbortController() };
  const source = new Subject<string>();
  const action = jest.fn();
  controllers[name].signal.addEventListener('abort', () => source.next('from an earlier listener'));
  track(safeCollect(source, action, { signal: controllers.signal.signal, until: controllers.until.signal }));
  controllers[name].abort();
  await settle();
  expect(action).not.toHaveBeenCalled();
});
