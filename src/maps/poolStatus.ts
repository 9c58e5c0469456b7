import type { Status } from '../kernel/monitor';
import type { TaskPool } from './taskPool';

/** What a concurrent map tells `watchStalls` of itself. */
export function statusOf<T, R>({ waiting, slots, results, stopper, settings, ending }: TaskPool<T, R>): Status {
  return {
    kind: 'tasks',
    queued: waiting.size,
    running: slots.running,
    concurrency: slots.concurrency,
    capacity: settings.prefetch,
    results: results.size,
    errorWaits: ending.known?.failed && stopper.isAwaitingCancelled,
    isFinishing: stopper.hasHeardFinishOn && !ending.isImmediate && slots.running > 0,
    nextValue: waiting.peek(),
    blocked: waiting.blocked,
    get inners() {
      return [...results.runningJobs()].map(({ link }) => link?.source);
    },
    expands: settings.expand !== undefined,
    startsEveryTask: slots.areUnlimited && results.openJobs > slots.running,
  };
}
