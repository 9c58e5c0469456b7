import type { TestScheduler } from 'rxjs/testing';
import { runNextAction, runningScheduler } from './internals';
import type { Run } from './run';
import { openTurns } from './turns';

/**
 * Calls `body`, and runs the scheduler's actions one by one. Before each, it lets all promises settle. It resolves when
 * the body has returned and nothing is scheduled.
 */
export async function runWithPromises<R>(
  scheduler: TestScheduler,
  run: Run,
  body: (flush: () => Promise<void>) => R | PromiseLike<R>,
): Promise<R> {
  const turns = openTurns();
  const flushes: (() => void)[] = [];
  let state = 'pending' as 'pending' | 'resolved' | 'rejected';
  const result = (async () => body(() => new Promise((resolve) => flushes.push(resolve))))();
  result.then(
    () => {
      state = 'resolved';
    },
    () => {
      state = 'rejected';
    },
  );

  try {
    for (;;) {
      await turns.next();
      if (state === 'rejected') {
        return await result;
      }
      if (runningScheduler() !== scheduler) {
        throw run.failure(
          "another TestScheduler's run has removed the virtual clocks",
          'Await runAsync before that run starts.',
        );
      }
      if (runNextAction(scheduler)) {
        continue;
      }
      if (flushes.length === 0) {
        break;
      }
      scheduler.flush();
      flushes.splice(0).forEach((resolve) => resolve());
    }
  } finally {
    turns.close();
  }

  if (state === 'pending' && scheduler.actions.length > 0) {
    throw run.failure(
      `the body still awaits something, but the run was to end at frame ${scheduler.maxFrames}`,
      'Give it a later until.',
    );
  }
  if (state === 'pending') {
    throw run.failure(
      'the body still awaits something, but nothing is scheduled',
      'It may wait for what never comes, or for real I/O or a real setTimeout. Use fakeTask, or a timer of RxJS.',
    );
  }
  scheduler.flush();
  return result;
}
