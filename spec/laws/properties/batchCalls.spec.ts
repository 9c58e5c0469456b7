import fc from 'fast-check';
import { batchCalls } from 'rxjs-sluice';
import { sleep, track } from '../../support/helpers';
import { holdsFor, listOf } from './settings';
import { wait } from './virtual';

const cases = fc.record({
  calls: listOf(fc.record({ gap: wait, key: fc.nat(5), abortAfter: fc.option(wait, { freq: 2 }) }), 20),
  latencies: listOf(wait, 4),
  byKey: fc.boolean(),
  maxSize: fc.integer({ min: 1, max: 4 }),
  maxWait: wait,
  concurrency: fc.constantFrom(1, 2, Infinity),
});

it('each caller of batchCalls gets its own row or its own abort, within the limits, and nothing is left', () =>
  holdsFor(cases, 150, async ({ calls, latencies, byKey, ...limits }) => {
    jest.useFakeTimers();
    const rowOf = (key: number) => (byKey && key === 0 ? undefined : { key });
    const breaches: unknown[] = [];
    let [loading, batches] = [0, 0];
    const loadMany = async (keys: number[]) => {
      const isRepeating = byKey && new Set(keys).size < keys.length;
      if (++loading > limits.concurrency || !keys.length || keys.length > limits.maxSize || isRepeating)
        breaches.push(keys);
      await sleep(latencies[batches++ % latencies.length]);
      loading--;
      return byKey ? keys.flatMap((key) => rowOf(key) ?? []).reverse() : keys.map(rowOf);
    };
    const load = batchCalls(loadMany, { ...limits, keyOf: (byKey ? ({ key }) => key : undefined) as any });

    const [outcomes, expected]: any[][] = [[], []];
    for (const [index, { gap, key, abortAfter }] of calls.entries()) {
      const controller = new AbortController();
      outcomes.push(track(load(key, { signal: controller.signal })));
      expected.push({ status: 'resolved', value: rowOf(key) });
      const abort = () => {
        if (outcomes[index].status === 'pending') expected[index] = { status: 'rejected', value: index };
        controller.abort(index);
      };
      if (abortAfter !== null) setTimeout(abort, abortAfter);
      if (gap) await jest.advanceTimersByTimeAsync(gap);
    }
    await jest.runAllTimersAsync();
    expect([breaches, outcomes]).toEqual([[], expected]);
  }));
