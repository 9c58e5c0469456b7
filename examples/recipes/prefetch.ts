import { buffered, flow } from 'rxjs-sluice';

type Page<T> = { items: T[]; next?: string };

export function pages<T>(fetchPage: (cursor: string | undefined, signal: AbortSignal) => Promise<Page<T>>) {
  return flow(async function* (signal) {
    let cursor: string | undefined;
    do {
      const page = await fetchPage(cursor, signal);
      yield page.items;
      cursor = page.next;
    } while (cursor !== undefined);
  }).pipe(buffered({ capacity: 1 }));
}
