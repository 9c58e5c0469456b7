import { flow, idleTimeout } from 'rxjs-sluice';

export function download(url: string) {
  return flow(async (signal) => {
    const response = await fetch(url, { signal });
    if (response.ok) return response.body ?? [];
    // A body that nobody reads would keep its connection open.
    await response.body?.cancel();
    throw new Error(`${url} answered ${response.status}`);
  }).pipe(idleTimeout(30_000));
}
