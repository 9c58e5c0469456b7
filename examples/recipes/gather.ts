import { catchError, defer, map, of, toArray } from 'rxjs';
import { awaitSingle, concurrentMap, flow } from 'rxjs-sluice';

export function askAll<T>(servers: string[], ask: (server: string, signal: AbortSignal) => Promise<T>) {
  const outcomes = flow(servers).pipe(
    concurrentMap((server, _, { signal }) =>
      defer(() => ask(server, signal)).pipe(
        map((answer) => ({ server, answer })),
        catchError((error: unknown) => of({ server, error })),
      ),
    ),
  );
  return awaitSingle(outcomes.pipe(toArray()));
}
