// Usage: node examples/api-quota/main.mjs [QUESTIONS] [MARGIN]
// Asks a local API short questions, which meet its limit on requests, and long ones, which meet its limit on tokens.
import { setTimeout as sleep } from 'node:timers/promises';
import { progressLine } from '../showProgress.mjs';
import { startApi } from './api.mjs';
import { createClient, postTo } from './client.mjs';

const QUESTIONS = Number(process.argv[2] ?? 800);
const MARGIN = Number(process.argv[3] ?? 50);
const PLAN = { requests: 50, tokens: 5000, per: 1000 };

const api = await startApi(PLAN, 150);
const show = progressLine();

const post = postTo(api.url);
function postWithProgress(question) {
  return post(question).finally(() => show(`${api.count.answered} answered`));
}

const ask = createClient(postWithProgress, { ...PLAN, margin: MARGIN });

/** Returns the share of a limit that was used, over the whole time, pauses included. */
async function askAll(maxTokens, countName, limit) {
  const [before, start] = [{ ...api.count }, performance.now()];
  await Promise.all(Array.from({ length: QUESTIONS / 2 }, (_, id) => ask({ id, maxTokens })));
  // The last calls count for one more window.
  await sleep(PLAN.per);
  const windows = (performance.now() - start) / PLAN.per;
  return `${Math.round((100 * (api.count[countName] - before[countName])) / (limit * windows))}%`;
}

/** Returns how many other questions were answered while it waited. */
async function askInteractively() {
  await sleep(200);
  const { answered } = api.count;
  await ask({ id: 0, maxTokens: 20 }, { isInteractive: true });
  return api.count.answered - answered - 1;
}

try {
  // The first request of a process takes far longer than the margin.
  await ask({ id: 0, maxTokens: 1 }).then(() => sleep(PLAN.per + MARGIN));
  const [ofRequests, aheadOfInteractive] = await Promise.all([
    askAll(20, 'answered', PLAN.requests),
    askInteractively(),
  ]);
  const ofTokens = await askAll(400, 'tokens', PLAN.tokens);
  console.log(`Answered: ${api.count.answered}`);
  console.log(`429s because the server was busy: ${api.count.busy}`);
  console.log(`429s for exceeding a limit: ${api.count.overLimit}`);
  console.log(`Answered while the interactive question waited: ${aheadOfInteractive}`);
  console.log(`Share of the request limit used by the short questions: ${ofRequests}`);
  console.log(`Share of the token limit used by the long questions: ${ofTokens}`);
} finally {
  api.stop();
}
