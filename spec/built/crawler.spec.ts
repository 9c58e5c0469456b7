import { output } from '../support/processes';
import { serve } from '../support/servers';

it('fetches each page once, 4 at a time and 2 from each host, and ends by itself', async () => {
  expect(await output(process.execPath, ['examples/crawler/main.mjs'])).toBe(
    'Pages: 1365, of which 1 broken, in 1365 requests\nMost requests at once: 4, and 2 on one host\n',
  );
});

/** Crawls in a process of its own, and returns each page's problem by its path, or `null` if it has none. */
async function crawlFrom(url: string, options = {}) {
  const code = `
    import { crawl } from './examples/crawler/crawl.mjs';
    const pages = [];
    await crawl('${url}', ${JSON.stringify({ hosts: [new URL(url).host], ...options })}).forEach((page) => pages.push(page));
    console.log(JSON.stringify(pages.map(({ url, problem = null }) => [url.slice(${url.length - 1}), problem])));`;
  const pages: [string, string | null][] = JSON.parse(
    await output(process.execPath, ['--input-type=module', '-e', code]),
  );
  expect(new Map(pages).size).toBe(pages.length);
  return Object.fromEntries(pages);
}

const HTML = { 'content-type': 'text/html; charset=utf-8' };

it('follows redirects on its own hosts only, and reports a loop', async () => {
  let visitsElsewhere = 0;
  const elsewhere = await serve((_, response) => response.end(`${++visitsElsewhere}`));
  const moves = { '/old': '/dir/new#top', '/away': elsewhere, '/ping': '/pong', '/pong': '/ping' };
  const pages = {
    '/': '<a href="/old"></a><a href="/away"></a><a href="/ping"></a>',
    '/dir/new': '<a href="leaf"></a><a href="/old"></a>',
  };
  const url = await serve(({ url = '' }, response) => {
    if (url in moves) response.writeHead(301, { location: moves[url] }).end();
    else response.writeHead(200, HTML).end(pages[url]);
  });
  expect(await crawlFrom(url)).toEqual({
    ...Object.fromEntries(['/', '/old', '/dir/new', '/dir/leaf', '/away', '/ping'].map((path) => [path, null])),
    '/pong': 'its redirects go round in a loop',
  });
  expect(visitsElsewhere).toBe(0);
});

it('follows a redirect to an address in raw UTF-8', async () => {
  const location = Buffer.from('/café').toString('latin1');
  const url = await serve(({ url }, response) => response.writeHead(url === '/' ? 301 : 200, { location }).end());
  expect(await crawlFrom(url)).toEqual({ '/': null, '/caf%C3%A9': null });
});

it('reads links as a browser does', async () => {
  const home = `<base href="/b/"><a href="q?a=1&amp;b=2&#38;c=3&#x26;d=&amp;amp;&e=5#part"></a>
    <A title="a > b" HREF = 'single'></A><a data-href="no" href=bare></a><a href="mailto:a@b"></a>
    <!-- <a href="comment"></a> --><script>'<a href="script">'</script><a href="/text"></a><a href="/named"></a>`;
  const pages = { '/': home, '/text': '<a href="/never"></a>', '/named': '<a href="caf&eacute;"></a>' };
  const url = await serve(({ url = '' }, response) => {
    response.writeHead(200, url === '/text' ? { 'content-type': 'text/plain' } : HTML).end(pages[url]);
  });
  expect(await crawlFrom(url)).toEqual({
    ...Object.fromEntries(
      ['/', '/b/q?a=1&b=2&c=3&d=&amp;&e=5', '/b/single', '/b/bare', '/text'].map((path) => [path, null]),
    ),
    '/named': 'cannot decode the link caf&eacute;',
  });
});

it('gives up on a page that never ends', async () => {
  const url = await serve((_, response) => response.writeHead(200, HTML).write('<p>'));
  expect(await crawlFrom(url, { pageTimeout: 100 })).toEqual({ '/': 'Timeout has occurred' });
});

it('reports a page that is too large, and why a connection failed', async () => {
  const url = await serve((request, response) => {
    if (request.url === '/cut') return void request.socket.destroy();
    const body = request.url === '/' ? '<a href="/huge"></a><a href="/cut"></a>' : ' '.repeat(5 * 2 ** 20 + 1);
    response.writeHead(200, HTML).end(body);
  });
  expect(await crawlFrom(url)).toEqual({ '/': null, '/huge': 'larger than 5 MiB', '/cut': 'other side closed' });
});

it('fails on a site that has no end', async () => {
  const url = await serve(({ url }, response) => response.writeHead(302, { location: `${url}x` }).end());
  await expect(crawlFrom(url, { maxPages: 5 })).rejects.toMatchObject({
    stderr: expect.stringContaining('The crawl has found more than 5 addresses'),
  });
});
