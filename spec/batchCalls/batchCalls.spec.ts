import { AsyncLocalStorage } from 'node:async_hooks';
import * as rx from 'rxjs';
import { batchCalls } from 'rxjs-sluice';
import { sleep, thrower, track, upTo } from '../support/helpers';

beforeEach(() => jest.useFakeTimers());

const keyOf = ({ id }) => id;
const rowsFor = (ids: unknown[]) => ids.map((id) => ({ id }));
const after = (ms: number) => jest.advanceTimersByTimeAsync(ms);
const outcomes = (calls: ReturnType<typeof track>[]) => calls.map(({ value }) => value);

it('gives each of 300 callers its own row or undefined, whatever the order of the rows', async () => {
  const loadMany = jest.fn(async (ids: number[]) => rowsFor(ids.filter((id) => id % 7).reverse()));
  const load = batchCalls(loadMany, { keyOf });
  const calls = upTo(300).map((id) => track(load(id)));
  await after(0);
  expect(outcomes(calls)).toEqual(upTo(300).map((id) => (id % 7 ? { id } : undefined)));
  expect([loadMany.mock.calls.map(([ids]) => ids.length), jest.getTimerCount()]).toEqual([[100, 100, 100], 0]);
});

it('sends a key once in a batch with keyOf, as often as it is asked without, and caches nothing', async () => {
  const loadMany = jest.fn(rowsFor);
  for (const load of [batchCalls(loadMany, { keyOf }), batchCalls(loadMany)]) {
    const calls = [1, 2, 1].map((id) => track(load(id)));
    await after(0);
    calls.push(track(load(1)));
    await after(0);
    expect(outcomes(calls)).toEqual(rowsFor([1, 2, 1, 1]));
  }
  expect(loadMany.mock.calls.map(([ids]) => ids)).toEqual([[1, 2], [1], [1, 2, 1], [1]]);
});

it('waits maxWait from the first call, in the time of its scheduler', () => {
  const scheduler = new rx.VirtualTimeScheduler();
  const sent: unknown[] = [];
  const load = batchCalls((ids: number[]) => (sent.push([scheduler.now(), ...ids]), ids), { maxWait: 5, scheduler });
  [0, 3, 6].forEach((ms) => scheduler.schedule(() => void load(ms), ms));
  scheduler.flush();
  expect(sent).toEqual([
    [5, 0, 3],
    [11, 6],
  ]);
});

it('lets the next batch grow while its concurrency is used up', async () => {
  const loadMany = jest.fn((ids: number[]) => sleep(10).then(() => ids));
  const load = batchCalls(loadMany, { concurrency: 1, maxSize: 3 });
  for (const id of upTo(6)) {
    void load(id);
    await after(1);
  }
  await after(30);
  expect(loadMany.mock.calls.map(([ids]) => ids)).toEqual([[0], [1, 2, 3], [4, 5]]);
});

it('finishes when loadMany calls the loader', async () => {
  const load = batchCalls((ids: number[]): Promise<number[]> =>
    Promise.all(ids.map(async (id) => (id < 1000 ? load(id + 1000) : id))),
  );
  const calls = upTo(400).map((id) => track(load(id)));
  await after(5);
  expect(outcomes(calls)).toEqual(upTo(400).map((id) => id + 1000));
});

it.each<[string, (ids) => any, any, RegExp]>([
  ['a throw', thrower(new Error('why')), undefined, /why/],
  ['a rejection', () => Promise.reject(new Error('why')), undefined, /why/],
  ['a reply of the wrong length', () => [], undefined, /one answer for each of its 2 keys; got 0.*pass keyOf/],
  ['a reply that is no array', () => ({ rows: [] }), keyOf, /what loadMany returns must be an array/],
  ['keyOf', () => [{ id: 0 }, null], keyOf, /null/],
  ['ids of another type', (ids) => rowsFor(ids.map(String)), keyOf, /asked for, 0; got '0'/],
  ['keys that are copies', () => [{ id: 0n }], keyOf, /of the same type on both sides/],
])('%s fails that batch only', async (_, failing, keyOf, message) => {
  const load = batchCalls((ids: number[]) => (ids[0] ? rowsFor(ids) : failing(ids)), {
    maxSize: 2,
    concurrency: 1,
    keyOf,
  });
  const calls = upTo(3).map((id) => track(load(id)));
  await after(0);
  const failed = { status: 'rejected', value: expect.objectContaining({ message: expect.stringMatching(message) }) };
  expect(calls).toEqual([failed, failed, { status: 'resolved', value: { id: 2 } }]);
});

it('rejects only the callers of a key that has two rows, and passes over rows that nobody wants', async () => {
  const load = batchCalls(() => rowsFor([1, 1, 2, 9]), { keyOf });
  const calls = [1, 2].map((id) => track(load(id)));
  await after(0);
  expect([calls[0].value.message, calls[1].value]).toEqual([
    expect.stringContaining('several rows for the key 1'),
    { id: 2 },
  ]);
});

it('names itself when it refuses a reply', async () => {
  const call = track(batchCalls((): any => 'rows')(1));
  await after(0);
  expect(call.value.message).toBe("batchCalls: what loadMany returns must be an array; got 'rows'");
});

it('refuses a row whose key is a copy of the object that was asked for', async () => {
  const call = track(batchCalls((ids: object[]) => rowsFor(ids.map((id) => ({ ...id }))), { keyOf })({ tenant: 1 }));
  await after(0);
  expect(call.value.message).toContain('keyOf must return the very key that was asked for');
});

it.each<[string, unknown, unknown[], unknown]>([
  ['looks like a key that has its own row', 1, ['1', 1], { id: 1 }],
  ['is an object, when the empty string has no row', '', [{}], undefined],
])('passes over an unwanted row whose key %s', async (_, id, ids, value) => {
  const call = track(batchCalls<unknown, { id: unknown }>(() => rowsFor(ids), { keyOf })(id));
  await after(0);
  expect(call).toEqual({ status: 'resolved', value });
});

describe.each([undefined, keyOf])('with keyOf %p, a caller that aborts', (keyOf: any) => {
  function setUp() {
    const [sent, signals]: [unknown[], AbortSignal[]] = [[], []];
    const loadMany = (ids, { signal }) => (
      sent.push([...ids]),
      signals.push(signal),
      sleep(10).then(() => rowsFor(ids))
    );
    const load = batchCalls(loadMany, { keyOf });
    const controllers = upTo(3).map(() => new AbortController());
    const calls = [1, 1, 2].map((id, caller) => track(load(id, { signal: controllers[caller].signal })));
    const abort = (...callers: number[]) => callers.forEach((caller) => controllers[caller].abort('why'));
    return { load, sent, signals, calls, abort };
  }

  it('leaves a batch that waits', async () => {
    const { sent, calls, abort } = setUp();
    abort(0, 2);
    await after(10);
    expect([sent, outcomes(calls)]).toEqual([[[1]], ['why', { id: 1 }, 'why']]);
  });

  it('takes the batch and its timer along, if it is the last', async () => {
    const { load, sent, abort } = setUp();
    abort(0, 1, 2);
    await expect(load(1, { signal: AbortSignal.abort('early') })).rejects.toBe('early');
    expect([sent, jest.getTimerCount()]).toEqual([[], 0]);
  });

  it('leaves a batch that is loading, whose others keep their own rows', async () => {
    const { signals, calls, abort } = setUp();
    await after(1);
    abort(0, 1);
    await after(10);
    expect([signals[0].aborted, outcomes(calls)]).toEqual([false, ['why', 'why', { id: 2 }]]);
  });

  it("aborts that batch's signal, if it is the last", async () => {
    const { signals, abort } = setUp();
    await after(1);
    abort(0, 1, 2);
    expect(signals[0].reason).toBe('why');
  });

  it.each([0, 1])('is rejected though an earlier listener stops the event, after %d ms', async (ms) => {
    const controller = new AbortController();
    controller.signal.addEventListener('abort', (event) => event.stopImmediatePropagation());
    const loadMany = jest.fn((ids) => sleep(5).then(() => rowsFor(ids)));
    const call = track(batchCalls(loadMany, { keyOf })(1, { signal: controller.signal }));
    if (ms) await after(ms);
    controller.abort('why');
    await after(10);
    expect([call.value, loadMany.mock.calls.length]).toEqual(['why', ms]);
  });
});

it.each([99, 100, 250])('sends each of %d keys once for 3,000 calls in one tick', async (count) => {
  const loadMany = jest.fn(async (ids: number[]) => rowsFor(ids));
  const load = batchCalls(loadMany, { keyOf });
  const calls = upTo(3000).map((call) => track(load(call % count)));
  await after(0);
  expect([loadMany.mock.calls.length, loadMany.mock.calls.flat(2).filter(Number.isInteger)]).toEqual([
    Math.ceil(count / 100),
    upTo(count),
  ]);
  expect(outcomes(calls)).toEqual(rowsFor(upTo(3000).map((call) => call % count)));
});

it('sends a full batch without waiting for maxWait, and asks anew for a key that is loading', async () => {
  const loadMany = jest.fn((ids: number[]) => sleep(10).then(() => rowsFor(ids)));
  const load = batchCalls(loadMany, { keyOf, maxSize: 1, maxWait: 1000 });
  for (const id of [1, 1]) {
    void load(id);
    await after(1);
  }
  expect(loadMany.mock.calls.map(([ids]) => ids)).toEqual([[1], [1]]);
});

it('sends a key whose first caller has left a full batch', async () => {
  const [loadMany, controller] = [jest.fn(rowsFor), new AbortController()];
  const load = batchCalls(loadMany, { keyOf, maxSize: 2 });
  track(load(1, { signal: controller.signal }));
  void load(2);
  controller.abort();
  const calls = [3, 1].map((id) => track(load(id)));
  await after(0);
  expect([loadMany.mock.calls.map(([ids]) => ids), outcomes(calls)]).toEqual([[[2, 3], [1]], rowsFor([3, 1])]);
});

it('runs each batch in the async context of a caller that is in it', async () => {
  const request = new AsyncLocalStorage<string>();
  const contexts: unknown[] = [];
  const loadMany = (ids: string[]) => (contexts.push(request.getStore()), sleep(10).then(() => ids));
  const load = batchCalls(loadMany, { concurrency: 1, maxSize: 2 });
  const controller = new AbortController();
  for (const name of ['a', 'b', 'leaves', 'c', 'd', 'e']) {
    request.run(name, () => track(load(name, name === 'leaves' ? { signal: controller.signal } : {})));
    if (name === 'c') controller.abort();
  }
  await after(40);
  expect(contexts).toEqual(['a', 'c', 'e']);
});

it("gives undefined for an object key's missing row, though another caller has aborted", async () => {
  const [found, missing, controller] = [{}, {}, new AbortController()];
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- the parameter gives the keys their type
  const load = batchCalls((_: unknown[]) => sleep(10).then(() => rowsFor([found])), { keyOf });
  const calls = [track(load(found, { signal: controller.signal })), track(load(missing))];
  await after(1);
  controller.abort('why');
  await after(10);
  expect(calls).toEqual([
    { status: 'rejected', value: 'why' },
    { status: 'resolved', value: undefined },
  ]);
});

it.each([undefined, keyOf])('works on queueScheduler, with keyOf %p', async (keyOf: any) => {
  const load = batchCalls(rowsFor, { keyOf, scheduler: rx.queueScheduler });
  expect([await Promise.all([load(1), load(2)]), jest.getTimerCount()]).toEqual([rowsFor([1, 2]), 0]);
});

describe('a loader that returns an Observable', () => {
  beforeEach(() => jest.useRealTimers());

  it('answers with its last value, once it has completed', async () => {
    const load = batchCalls((ids: number[]) => rx.of([], ids.map(String)));
    const find = batchCalls((ids: number[]) => rx.of(ids.map((id) => ({ id }))), { keyOf: (row) => row.id });
    const rows: [string, string, { id: number } | undefined] = await Promise.all([load(1), load(2), find(3)]);
    expect(rows).toEqual(['1', '2', { id: 3 }]);
  });

  it('rejects its callers if it fails, or completes with no value', async () => {
    await expect(batchCalls(() => rx.throwError(() => 'why'))(1)).rejects.toBe('why');
    await expect(batchCalls(() => rx.EMPTY)(1)).rejects.toThrow('what loadMany returns must be an array');
  });

  it('is unsubscribed when its last caller leaves', async () => {
    const [reply, stop] = [new rx.Subject<number[]>(), new AbortController()];
    const loaded = batchCalls(() => reply, { maxSize: 1 })(1, { signal: stop.signal });
    expect(reply.observed).toBe(true);
    stop.abort('why');
    await expect(loaded).rejects.toBe('why');
    expect(reply.observed).toBe(false);
  });
});
