import { delay, fromEvent } from 'rxjs';
import { concurrentMap, flow, type RateLimiter, safeCollect, type TaskContext } from 'rxjs-sluice';

/** Where a run stopped: the rows that it took and did not send, and the first row that it never took. */
export type Checkpoint = { unsent: number[]; next: number };

export type Job = {
  rowCount: number;
  limiter: RateLimiter;
  send: (row: number, signal: AbortSignal) => Promise<unknown>;
  save: (checkpoint: Checkpoint) => Promise<void>;
};

export async function sendRows(job: Job, from: Checkpoint, stop: AbortSignal, graceMs: number) {
  const unsent = new Set(from.unsent);
  let { next } = from;

  function* rows() {
    yield* from.unsent;
    while (next < job.rowCount) yield next++;
  }
  async function sendRow(row: number, _: number, task: TaskContext) {
    unsent.add(row);
    // `stop` ends only the wait at the limiter. The call itself is aborted at the deadline, by the task's signal.
    await job.limiter.run(() => job.send(row, task.signal), { signal: stop });
    unsent.delete(row);
  }

  const sent = flow(rows).pipe(concurrentMap(sendRow, { finishOn: stop, onUndelivered: (row) => unsent.add(row) }));
  try {
    await safeCollect(sent, () => {}, { until: fromEvent(stop, 'abort').pipe(delay(graceMs)) });
  } finally {
    await job.save({ unsent: [...unsent].sort((a, b) => a - b), next });
  }
}
