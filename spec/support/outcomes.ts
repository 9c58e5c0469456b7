import * as rx from 'rxjs';
import { concurrentMapOrdered } from 'rxjs-sluice';
import { run } from './virtualTime';

export const now = () => rx.asyncScheduler.now();
export const oneAtATime = (project) => concurrentMapOrdered(project, 1);

/** Runs a pipeline in virtual time, and returns its values and when it completed. */
export function outcomeOf(build: () => rx.Observable<any>) {
  const outcome = { values: [] as any[], completedAt: NaN };
  run(() => {
    build().subscribe({ next: (value) => outcome.values.push(value), complete: () => (outcome.completedAt = now()) });
  });
  return outcome;
}
