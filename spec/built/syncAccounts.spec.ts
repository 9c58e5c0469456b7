import { output } from '../support/processes';
import { serve } from '../support/servers';

const inVirtualTime = async (...args: string[]) =>
  JSON.parse(await output(process.execPath, ['spec/fixtures/syncInVirtualTime.mjs', ...args]));

it('reaches 90% of the permitted rate through stalls, and is never throttled', async () => {
  const outcome = await inVirtualTime();
  expect(outcome).toMatchObject({ landed: 3000, outOfOrder: 0, throttled: 0, stalled: 31 });
  expect(outcome.share).toBeGreaterThanOrEqual(0.9);
});

it('lands every record in order, though it is too eager and has to pause', async () => {
  const outcome = await inVirtualTime('5', '1000');
  expect(outcome).toMatchObject({ landed: 500, outOfOrder: 0 });
  // Everyone pauses, so each of the few pauses refuses no more than the 32 calls that were under way.
  expect(outcome.throttled).toBeGreaterThan(0);
  expect(outcome.throttled).toBeLessThanOrEqual(4 * 32);
});

it('lands every record when every answer takes longer than its first timeout', async () => {
  expect(await inVirtualTime('2', '200', '900')).toMatchObject({ landed: 200, outOfOrder: 0 });
});

it('lands every record in order over HTTP', async () => {
  const printed = await output(process.execPath, ['examples/sync-accounts/main.mjs', '5', '1000']);
  const figure = (name: string) => Number(new RegExp(`${name}: +(\\d+)`).exec(printed)![1]);
  expect(['Records landed', 'Complete accounts', 'Out of order'].map(figure)).toEqual([500, 100, 0]);
  expect(figure('Stalled calls')).toBeGreaterThan(0);
});

it('waits until the date in the Retry-After of a 503, and takes a 204 for success', async () => {
  const headers = { date: 'Sun, 06 Nov 1994 08:49:37 GMT', 'retry-after': 'Sun, 06 Nov 1994 08:49:39 GMT' };
  let refusedAt: number | undefined;
  let waited = 0;
  const url = await serve((_, response) => {
    waited = performance.now() - (refusedAt ??= performance.now());
    // Until the date, every call is refused. On a busy machine, the first one may time out and be sent again.
    response.writeHead(waited < 1000 ? 503 : 204, headers).end();
  });
  const code = `
    import { generateRecords, limiterFor, putTo, sync } from './examples/sync-accounts/client.mjs';
    sync(generateRecords(1, 1), putTo('${url.slice(0, -1)}'), limiterFor(200)).subscribe(({ account }) => console.log(account));`;
  expect(await output(process.execPath, ['--input-type=module', '-e', code])).toBe('account-0\n');
  expect(waited).toBeGreaterThan(1990);
});
