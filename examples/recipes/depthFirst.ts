import { defer, of } from 'rxjs';
import { concurrentMap } from 'rxjs-sluice';

/**
 * `expand` adds links to the back of a queue, so it crawls level by level. To go deep first, keep the links on a stack.
 * With a `concurrency` above 1, several branches are followed at once.
 */
export function crawlDepthFirst<Page extends { links: string[] }>(
  start: string,
  visit: (url: string, signal: AbortSignal) => Promise<Page>,
  concurrency: number,
) {
  return defer(() => {
    const stack = [start];
    const seen = new Set(stack);
    function expand(page: Page) {
      const found = [...new Set(page.links)].filter((url) => !seen.has(url));
      // The page's first link goes on top.
      for (const url of found.reverse()) {
        seen.add(url);
        stack.push(url);
      }
      return found;
    }
    // The map runs one task for each link, but the stack says which link that task visits.
    return of(start).pipe(
      concurrentMap((_url, _index, { signal }) => visit(stack.pop()!, signal), { concurrency, expand }),
    );
  });
}
