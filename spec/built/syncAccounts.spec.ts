import { output } from '../support/processes';

it('reaches 90% of the permitted rate through stalls, and is never throttled', async () => {
  const outcome = JSON.parse(await output(process.execPath, ['spec/fixtures/syncInVirtualTime.mjs']));
  expect(outcome).toMatchObject({ landed: 3000, outOfOrder: 0, throttled: 0, stalled: 31 });
  expect(outcome.share).toBeGreaterThanOrEqual(0.9);
});

it('lands every record in order over HTTP, though it is too eager and has to pause', async () => {
  const printed = await output(process.execPath, ['examples/sync-accounts/main.mjs', '5', '1000']);
  const figure = (name: string) => Number(new RegExp(`${name}: +(\\d+)`).exec(printed)![1]);
  expect(['Records landed', 'Complete accounts', 'Out of order'].map(figure)).toEqual([500, 100, 0]);
  expect(figure('Stalled calls')).toBeGreaterThan(0);
  // Everyone pauses, so each of the few pauses refuses no more than the 32 calls that were under way.
  expect(figure('Throttled calls')).toBeGreaterThan(0);
  expect(figure('Throttled calls')).toBeLessThanOrEqual(4 * 32);
});
