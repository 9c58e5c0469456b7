import { Semaphore } from 'rxjs-sluice';

/** With one permit, this is a mutex. */
export function limited<A, R>(permits: number, work: (argument: A) => Promise<R>) {
  const semaphore = new Semaphore(permits);
  return (argument: A) => semaphore.run(() => work(argument));
}
