import { concurrentMap, flow } from 'rxjs-sluice';

/** Emits each page that can be reached from `start`, once. It fetches 4 pages at once, and 2 from each host. */
export function crawl(start, { hosts, onProgress }) {
  const seen = new Set([start]);
  const isNew = (url) => hosts.includes(new URL(url).host) && !seen.has(url) && seen.add(url);

  return flow([start]).pipe(
    concurrentMap((url, _, { signal }) => fetchPage(url, signal), {
      concurrency: 4,
      key: (url) => new URL(url).host,
      concurrencyPerKey: 2,
      expand: (page) => page.links.filter(isNew),
      onProgress,
    }),
  );
}

/** A page that fails comes out as a result, so that it does not stop the crawl. */
async function fetchPage(url, signal) {
  try {
    const response = await fetch(url, { signal, redirect: 'error' });
    const html = await response.text();
    if (!response.ok) return { url, links: [], problem: `status ${response.status}` };
    const targets = [...html.matchAll(/href="([^"#]+)/g)].map(([, target]) => target);
    return {
      url,
      links: targets.filter((target) => URL.canParse(target, url)).map((target) => new URL(target, url).href),
    };
  } catch (error) {
    return { url, links: [], problem: error.message };
  }
}
