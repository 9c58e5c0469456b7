import { output } from '../support/processes';

const scenario = async (name: string) =>
  JSON.parse(await output(process.execPath, ['--expose-gc', 'spec/fixtures/memory.mjs', name]));

// A leak of one pointer for each step would be 3.6 MB or more.
it.concurrent.each([
  ['values through a pipeline', 'values'],
  ['short subscriptions that are measured', 'measured'],
  ['aborted sends', 'sends'],
  ['receives that time out, and the next value is not lost', 'receives'],
  ['aborted acquires', 'acquires'],
  ['subscriptions to one channel', 'subscriptions'],
  ['different keys', 'keys'],
  ['aborted acquires of different priorities', 'priorities'],
  ['grants in one window of a rate limiter', 'grants'],
  ['keys of a rate limiter', 'tenants'],
  ['keys of a chunker', 'chunkKeys'],
  ['values that a queue once held', 'burst'],
])('the heap is flat after a million %s', async (_, name) => {
  const { growth, intact } = await scenario(name);
  expect(intact).toBe(true);
  expect(growth).toBeLessThan(1_000_000);
});

it('keeps under 1 MB of pipes that are made for each request, while they are measured', async () => {
  const { growth, intact } = await scenario('measuredPipes');
  expect([intact, growth < 1_000_000]).toEqual([true, true]);
});

it('values that have left a queue can be collected', async () => {
  expect(await scenario('collection')).toEqual(Array(5).fill({ left: false, queued: true }));
});

it('backlogs of a million synchronous tasks or waiting senders drain without a stack overflow', async () => {
  expect(await scenario('backlogs')).toEqual({ tasks: [1e6, 1e6], sent: 1e6, received: 1e6, granted: 1e5 });
});
