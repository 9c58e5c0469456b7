/*
 * The state machine of both concurrent maps.
 *
 * A task writes its results into a lane, followed by TASK_END, and only the first lane is emitted. For order, each
 * task has a lane of its own; without order, they all share one.
 */
import type { ObservableInput, Observable, Subscriber } from 'rxjs';
import { currentSource, type Holdable } from '../backpressure/currentSource';
import { Gate } from '../backpressure/gate';
import { Holds } from '../backpressure/holds';
import { Inlet } from '../backpressure/inlet';
import { tearDown } from '../backpressure/teardown';
import type { Ending } from '../internal/ending';
import { Queue } from '../internal/queue';
import { Task } from '../task/task';
import { type Project, toWork } from './project';

export interface PoolSettings {
  readonly ordered: boolean;
  readonly concurrency: number;
  readonly readAhead: number;
  readonly failFast: boolean;
}

/** How many results wait in a lane before the inners that write to it are held. */
const LANE_CAPACITY = 8;
const TASK_END = {};

interface Lane {
  readonly results: Queue<unknown>;
  holds: Holds | undefined;
  /** Its task failed, so the lanes behind it are never emitted. */
  isLast: boolean;
}

interface Job {
  readonly task: Task;
  readonly index: number;
  readonly lane: Lane;
}

export function runPool<T, R>(
  source: Observable<T>,
  subscriber: Subscriber<R>,
  project: Project<T, ObservableInput<R>>,
  { ordered, concurrency, readAhead, failFast }: PoolSettings,
): void {
  const gate = new Gate(subscriber, advance);
  const inlet = new Inlet(undefined, gate.feeders);
  const waiting = new Queue<T>();
  const running = new Set<Job>();
  const lanes = new Queue<Lane>();
  let upstream: Holdable | undefined;
  let nextIndex = 0;
  /** Tasks that were started and whose results have not all been emitted. */
  let outstanding = 0;
  let firstCancelled = Infinity;
  let ending: Ending | undefined;
  let starting = false;
  let releasing = false;

  function advance(): void {
    emitDue();
    // A task that is being started finishes that first: its teardown must have run before its slot is reused.
    if (starting) {
      return;
    }
    starting = true;
    while (waiting.size && running.size < concurrency && outstanding < concurrency + (gate.open ? readAhead : 0)) {
      start(waiting.shift());
    }
    starting = false;
    if (ending && !outstanding && gate.open) {
      gate.end(ending);
    }
    releaseInputs();
  }

  function emitDue(): void {
    for (let lane; (lane = lanes.peek())?.results.size;) {
      if (lane.results.peek() === TASK_END) {
        lane.results.shift();
        outstanding--;
        if (lane.isLast) {
          lanes.clear();
          outstanding = 0;
        } else if (ordered) {
          lanes.shift();
        }
      } else if (gate.open) {
        gate.next(lane.results.shift() as R);
      } else {
        return;
      }
    }
  }

  /** A released input emits at once, which leads back here; the flag turns that recursion into a loop. */
  function releaseInputs(): void {
    if (releasing) {
      return;
    }
    releasing = true;
    for (;;) {
      const lane = lanes.peek();
      if (lane?.holds?.sources.length && lane.results.size < LANE_CAPACITY) {
        lane.holds.release();
      } else if (inlet.sources.length && !waiting.size) {
        inlet.release();
      } else {
        break;
      }
    }
    releasing = false;
  }

  function start(value: T): void {
    let lane = lanes.peek();
    if (ordered || !lane) {
      lanes.push((lane = { results: new Queue(), holds: undefined, isLast: false }));
    }
    const job: Job = { task: new Task(), index: nextIndex++, lane };
    running.add(job);
    outstanding++;
    job.task.run(
      () => toWork(project(value, job.index, job.task)),
      (result) => onResult(job, result),
      (taskEnding) => onTaskEnd(job, taskEnding),
    );
  }

  function onResult({ index, lane }: Job, result: R): void {
    if (index < firstCancelled) {
      lane.results.push(result);
      advance();
      // Tasks may be windows or groups of our own source. A later one that held it would starve the first.
      if (lane.results.size >= LANE_CAPACITY && (lane === lanes.peek() || currentSource() !== upstream)) {
        (lane.holds ??= new Holds(gate.feeders)).hold();
      }
    }
  }

  function onTaskEnd(job: Job, taskEnding: Ending): void {
    const { index, lane } = job;
    running.delete(job);
    if (index >= firstCancelled) {
      return;
    }
    if (taskEnding.failed) {
      if (failFast || !ordered) {
        return failNow(taskEnding);
      }
      ending = taskEnding;
      lane.isLast = true;
      cancelFrom(index);
    }
    lane.results.push(TASK_END);
    if (ordered) {
      lane.holds?.close();
    }
    advance();
  }

  /** Stops taking values, and cancels the tasks from `index` on. */
  function cancelFrom(index: number): void {
    firstCancelled = Math.min(firstCancelled, index);
    waiting.clear();
    tearDown(() => {
      inlet.close();
      for (const job of running) {
        if (job.index >= index) {
          job.lane.holds?.close();
          job.task.cancel();
        }
      }
    });
  }

  function cancelAll(): void {
    const dropped = lanes.clear();
    tearDown(() => {
      dropped.forEach((lane) => lane.holds?.close());
      cancelFrom(0);
    });
  }

  function failNow(failed: Ending): void {
    cancelAll();
    gate.end(failed);
  }

  subscriber.add(cancelAll);
  inlet.connect(
    source,
    (value) => {
      upstream = currentSource();
      waiting.push(value);
      advance();
      if (waiting.size) {
        inlet.hold();
      }
    },
    (sourceEnding) => {
      if (sourceEnding.failed && failFast) {
        failNow(sourceEnding);
      } else {
        ending ??= sourceEnding;
        advance();
      }
    },
  );
}
