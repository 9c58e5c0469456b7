import { finalize, NEVER, Observable } from 'rxjs';
import { Semaphore, withPermit } from 'rxjs-sluice';
import { record } from '../support/helpers';

it('withPermit gives the permit back only after the teardown of its source', () => {
  const semaphore = new Semaphore(1);
  const available: number[] = [];
  const note = () => available.push(semaphore.available);
  record(new Observable((subscriber) => (subscriber.complete(), note)).pipe(withPermit(semaphore)));
  record(NEVER.pipe(finalize(note), withPermit(semaphore))).unsubscribe();
  expect([available, semaphore.available]).toEqual([[0, 0], 1]);
});
