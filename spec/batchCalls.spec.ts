import * as rx from 'rxjs';
import { batchCalls } from 'rxjs-sluice';
import { sleep, thrower, track, upTo } from './support/helpers';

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
