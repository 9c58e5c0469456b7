// Where batchCalls differs from DataLoader. The other differences are in spec/batchCalls and spec/debug.
import { batchCalls } from 'rxjs-sluice';
import { settle, track } from '../support/helpers';

beforeEach(() => void jest.useFakeTimers());

it('resolves to an Error that is in the reply', async () => {
  const missing = new Error('no such row');
  const load = batchCalls(async (ids: number[]) => ids.map((id) => (id ? id : missing)));
  const outcomes = [track(load(0)), track(load(1))];
  await jest.advanceTimersByTimeAsync(1);
  expect(outcomes).toEqual([
    { status: 'resolved', value: missing },
    { status: 'resolved', value: 1 },
  ]);
});

it('sends a batch that is not full on a timer, and not at the end of the tick', async () => {
  // DataLoader would send its batch from `process.nextTick`.
  jest.useFakeTimers({ doNotFake: ['nextTick'] });
  const loadMany = jest.fn(async (ids: number[]) => ids);
  void batchCalls(loadMany)(1);
  await settle();
  expect(loadMany).not.toHaveBeenCalled();
  jest.advanceTimersByTime(0);
  expect(loadMany).toHaveBeenCalledTimes(1);
});
