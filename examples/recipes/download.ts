import { flow, idleTimeout } from 'rxjs-sluice';

export function download(url: string) {
  return flow(async (signal) => {
    const response = await fetch(url, { signal });
    if (!response.ok || !response.body) throw new Error(`${url} answered ${response.status}`);
    return response.body;
  }).pipe(idleTimeout(30_000));
}
