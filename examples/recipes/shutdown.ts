import { flow, type RateLimiter } from 'rxjs-sluice';
import { type Worker, workUntilStopped } from './workUntilStopped';

/** Where a run stopped: the rows that it took and did not send, and the first row that it never took. */
export type Checkpoint = { unsent: number[]; next: number };

export type Job = {
  rowCount: number;
  limiter: RateLimiter;
  send: (row: number, signal: AbortSignal) => Promise<unknown>;
  save: (checkpoint: Checkpoint) => Promise<void>;
};

/** Sends rows from a checkpoint on, and saves a new one at the end. */
export function sendRows(job: Job, from: Checkpoint, stop: AbortSignal, graceMs: number) {
  const left = [...from.unsent];
  let { next } = from;

  function* rows() {
    while (left.length > 0) yield left.shift()!;
    while (next < job.rowCount) yield next++;
  }
  const worker: Worker<number> = {
    limit: job.limiter,
    work: (row, signal) => job.send(row, signal),
    deadLetter: (_, error) => Promise.reject(error),
    giveBack: (unsent) => job.save({ unsent: [...unsent, ...left], next }),
  };
  return workUntilStopped(flow(rows), worker, stop, graceMs);
}
