import { join } from 'node:path';
import { Piscina } from 'piscina';
import { map, toArray } from 'rxjs';
import { awaitSingle, flow } from 'rxjs-sluice';
import { mapOnThreads } from '../../examples/recipes/workerPool';
import { record, settle, upTo } from '../support/helpers';

describe('the worker-pool recipe', () => {
  const sharedInts = (length: number) => new Int32Array(new SharedArrayBuffer(4 * length));
  let pool: Piscina;
  beforeEach(
    () =>
      void (pool = new Piscina({ filename: join(__dirname, '../fixtures/worker.mjs'), minThreads: 3, maxThreads: 3 })),
  );
  afterEach(() => pool.destroy());

  it('emits in order what three threads finish in reverse', async () => {
    const [turns, started] = [sharedInts(3), sharedInts(1)];
    turns[2] = 1;
    const jobs = flow(upTo(3)).pipe(map((index) => ({ index, turns, started })));
    const results: any[] = await awaitSingle(jobs.pipe(mapOnThreads(pool), toArray()));
    expect(results.map(({ index }) => index)).toEqual([0, 1, 2]);
    expect(new Set([0, ...results.map(({ threadId }) => threadId)]).size).toBeGreaterThanOrEqual(3);
  });

  it('fails with the error of a thread', async () => {
    await expect(awaitSingle(flow([null]).pipe(mapOnThreads(pool)))).rejects.toMatchObject({ name: 'TypeError' });
  });

  it('cancels the threads that are running, and starts no more', async () => {
    const [turns, started] = [sharedInts(9), sharedInts(1)];
    const run = jest.spyOn(pool, 'run');
    const seen = record(
      flow(upTo(9)).pipe(
        map((index) => ({ index, turns, started })),
        mapOnThreads(pool),
      ),
    );
    while (Atomics.load(started, 0) < 3) await settle();
    seen.unsubscribe();
    const outcomes = await Promise.allSettled(run.mock.results.map(({ value }) => value));
    expect(outcomes).toMatchObject(Array(3).fill({ status: 'rejected', reason: { name: 'AbortError' } }));
  });
});
