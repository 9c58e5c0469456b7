import { Semaphore } from 'rxjs-sluice';

/**
 * `run` keeps the permit until the promise has settled, even if the caller has timed out. For Observables, use
 * `withPermit(semaphore)`.
 *
 * With one permit, this is a mutex.
 */
export function limited<A, R>(permits: number, work: (argument: A) => Promise<R>) {
  const semaphore = new Semaphore(permits);
  return (argument: A) => semaphore.run(() => work(argument));
}
