import { concurrentMapOrdered, firstOrError, flow } from 'rxjs-sluice';

/**
 * The lookups run one after another. Once one has answered, the later ones never start. If none answers, the stream
 * fails with `EmptyError`. A lookup that throws fails the stream.
 */
export function firstAnswer<T>(lookups: (() => Promise<T | undefined>)[]) {
  return flow(lookups).pipe(
    concurrentMapOrdered((lookUp) => lookUp(), 1),
    firstOrError((answer) => answer !== undefined),
  );
}
