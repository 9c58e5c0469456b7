import { output } from '../support/processes';

it('names a task that really computes, and does not advise more slots while the event loop is busy', async () => {
  expect(JSON.parse(await output(process.execPath, ['spec/fixtures/computing.mjs']))).toMatchObject({
    atOnce: { cause: 'blocking', name: 'concurrentMapOrdered' },
    afterAnAwait: { message: expect.stringContaining('use a CPU profiler') },
    waiting: { cause: 'busy', name: 'concurrentMapOrdered', message: expect.stringContaining('Raise its concurrency') },
  });
});
