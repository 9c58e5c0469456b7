import { concurrentMapOrdered, firstOrError, flow } from 'rxjs-sluice';

export function firstAnswer<T>(lookups: (() => Promise<T | undefined>)[]) {
  return flow(lookups).pipe(
    concurrentMapOrdered((lookUp) => lookUp(), 1),
    firstOrError((answer) => answer !== undefined),
  );
}
