import { catchError, map, of, timeout } from 'rxjs';
import { concurrentMap, flow, fromAbortable } from 'rxjs-sluice';
import { findLinks, toAddress } from './links.mjs';

const LARGEST_PAGE = 5 * 2 ** 20;

/** Emits each page that can be reached from `start`, once. It fetches 4 pages at once, and 2 from each host. */
export function crawl(start, { hosts, onProgress, pageTimeout = 30_000, maxPages = 100_000 }) {
  const first = toAddress(start);
  if (!first) throw new Error(`${start} is not an HTTP address`);
  const seen = new Set([first]);
  function isNew(url) {
    if (!hosts.includes(new URL(url).host) || seen.has(url)) return false;
    // A calendar or a chain of redirects can make up new addresses for ever.
    if (seen.size >= maxPages) throw new Error(`The crawl has found more than ${maxPages} addresses, such as ${url}`);
    return seen.add(url);
  }

  // The redirect that would close a loop is never recorded, so following these always ends.
  const redirects = new Map();
  function checkForLoop(page) {
    for (let next = page.redirectsTo; next; next = redirects.get(next)) {
      if (next === page.url) throw new Error('its redirects go round in a loop');
    }
    if (page.redirectsTo) redirects.set(page.url, page.redirectsTo);
    return page;
  }

  const visit = (url) =>
    fromAbortable((signal) => fetchPage(url, signal)).pipe(
      timeout(pageTimeout),
      map(checkForLoop),
      // A page that fails comes out as a result, so that it does not stop the crawl. Fetch puts its reason in `cause`.
      catchError((error) => of({ url, links: [], problem: error.cause?.message || error.message })),
    );

  return flow([first]).pipe(
    concurrentMap(visit, {
      concurrency: 4,
      key: (url) => new URL(url).host,
      concurrencyPerKey: 2,
      expand: (page) => page.links.filter(isNew),
      onProgress,
    }),
  );
}

async function fetchPage(url, signal) {
  // A redirect is queued like a link. If fetch followed it, it could leave the hosts, or load a page a second time.
  const response = await fetch(url, { signal, redirect: 'manual' });
  const { ok, status, headers, body } = response;
  const isHtml = /html/i.test(headers.get('content-type') ?? 'text/html');
  if (ok && isHtml) return { url, ...findLinks(await readText(body ?? []), url) };

  await body?.cancel();
  if (ok) return { url, links: [] };
  const isRedirect = [301, 302, 303, 307, 308].includes(status) && headers.has('location');
  // Headers are read as Latin-1, but a server that does not escape an address sends it as UTF-8.
  const redirectsTo = isRedirect && toAddress(Buffer.from(headers.get('location'), 'latin1').toString(), url);
  if (!redirectsTo) throw new Error(`status ${status}`);
  return { url, links: [redirectsTo], redirectsTo };
}

async function readText(body) {
  const chunks = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > LARGEST_PAGE) throw new Error('larger than 5 MiB');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
