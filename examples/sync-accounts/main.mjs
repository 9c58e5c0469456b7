// Syncs records for many accounts to a local API that has a rate limit.
// Usage: node examples/sync-accounts/main.mjs [records for each of 100 accounts] [calls a second that the client tries]
import { count } from 'rxjs';
import { awaitSingle } from 'rxjs-sluice';
import { createApi, serve } from './api.mjs';
import { generateRecords, limiterFor, putTo, sync } from './client.mjs';

const [ACCOUNTS, PERMITTED] = [100, 200];
const [each = 30, attempted = PERMITTED] = process.argv.slice(2).map(Number);
if (!Number.isInteger(each) || each < 1 || !Number.isInteger(attempted / 10) || attempted < 10) {
  console.error('Give a number of records for each account, and optionally a rate that is a multiple of 10.');
  process.exit(2);
}

const api = createApi(PERMITTED, () => performance.now());
const server = await serve(api);
try {
  const start = performance.now();
  const landed = await awaitSingle(
    sync(generateRecords(ACCOUNTS, each), putTo(server.url), limiterFor(attempted)).pipe(count()),
  );
  const rate = (1000 * landed) / (performance.now() - start);

  console.log(`Records landed:    ${landed}`);
  console.log(`Complete accounts: ${[...api.written.values()].filter(({ length }) => length === each).length}`);
  console.log(`Out of order:      ${api.counts.outOfOrder}`);
  console.log(`Stalled calls:     ${api.counts.stalled}`);
  console.log(`Throttled calls:   ${api.counts.throttled}`);
  console.log(`Records a second:  ${rate.toFixed(1)}, ${((100 * rate) / PERMITTED).toFixed(1)}% of the permitted rate`);
} finally {
  server.close();
}
