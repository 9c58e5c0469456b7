// The example on the page of `retrying` that reads Retry-After.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { root } from '../support/processes';
import { serve } from '../support/servers';
import { runSnippet } from '../support/snippets';

const page = readFileSync(join(root, 'docs/reference/retrying.md'), 'utf8');
const { code } = transformSync(/async function get[^]*?(?=```)/.exec(page)![0], { loader: 'ts' });

async function delayAfter(answer: Parameters<typeof serve>[0]) {
  const url = await serve(answer);
  return runSnippet(`${code}; return get(url).catch((error) => delay(error, 2));`, { url });
}

it.each([
  [429, '7', 7000],
  [503, '86400', 3_600_000],
  [503, '-1', 400],
  [503, 'Wed, 21 Oct 2015 07:28:00 GMT', 400],
  [500, '', 400],
])('after a %d with a Retry-After of %p, it waits %d ms', async (status, header, ms) => {
  expect(await delayAfter((_, response) => response.writeHead(status, { 'retry-after': header }).end())).toBe(ms);
});

it('retries after a cut connection', async () => {
  expect(await delayAfter(({ socket }) => socket.destroy())).toBe(400);
});

it('gives up on a 404', async () => {
  await expect(delayAfter((_, response) => response.writeHead(404).end())).rejects.toMatchObject({ status: 404 });
});
