import type { Observable } from 'rxjs';
import { Link } from '../backpressure/link';
import { type Origin, Stage, type Status } from '../backpressure/stage';
import { tearDown } from '../backpressure/teardown';
import { isSignal } from '../internal/arguments';
import { cancelWith } from '../internal/echo';
import { COMPLETED, type Ending, failure, notifyEnd } from '../internal/ending';
import { reasonOf } from '../task/abort';
import { Task, type TaskContext, type TaskRunner } from '../task/task';
import { type CancellationToken, watchToken } from '../task/token';
import { SinkIntake } from './sinkIntake';

interface Stops {
  readonly signal?: AbortSignal | undefined;
  readonly until?: CancellationToken | undefined;
  /** How many values to take at most. */
  readonly limit?: number;
}

/** What runs the sinks that return a promise. It settles when the last action is over and the input has closed. */
export function collect<T>(
  origin: Origin,
  source: Observable<T>,
  action: (value: T, index: number, task: TaskContext) => unknown,
  { signal, until, limit }: Stops,
): Promise<void> {
  return new Promise((complete, error) => {
    // Longer than the intake's: queued values are still handled after the source has ended.
    const lifetime = new Link();
    // Longer still: a cancellation also ends the wait for a stream to close.
    const listening = new Link();
    let running: Task<T, unknown> | undefined;
    let index = 0;
    let ending: Ending | undefined;

    const stop = (last: Ending): void => {
      ending ??= last;
      intake.queue.takeAll();
      tearDown(() => {
        lifetime.unsubscribe();
        intake.unsubscribe();
        intake.closings.gather(() => running?.cancel(last.error));
      });
      if (!running) {
        intake.closings.afterAll(ending, (outcome) => {
          listening.unsubscribe();
          notifyEnd({ complete, error }, outcome);
        });
      }
    };
    const watch = (token: CancellationToken | undefined, onEnd: (ending: Ending) => void): (() => boolean) => {
      if (!token || lifetime.closed) {
        return () => false;
      }
      return watchToken(token, listening, (last) => {
        listening.unsubscribe();
        cancelWith(isSignal(token) ? token.reason : undefined, () => onEnd(last));
        intake.closings.giveUpOnStreams(token === signal ? failure(reasonOf(signal)) : last);
      });
    };
    const status = (): Status =>
      intake.closings.status ?? {
        kind: 'tasks',
        isAwaited: !ending,
        queued: intake.queue.size,
        running: running ? 1 : 0,
        concurrency: 1,
        results: 0,
      };

    const stage = new Stage(origin, status, lifetime);
    const runner: TaskRunner<T, unknown> = {
      stage,
      work: (value, position, context) => action(value, position, context),
      end: (taskEnding) => {
        running = undefined;
        if (ending || taskEnding.failed) {
          stop(taskEnding);
        } else {
          intake.resume();
        }
      },
    };
    const intake = new SinkIntake<T>(stage, {
      isReady: () => !running && !ending && !isCancelled(),
      next: (value) => {
        if (index + 1 === limit) {
          intake.finish(COMPLETED);
        }
        running = new Task(runner);
        running.run(value, index++);
      },
      end: stop,
    });

    const isAborted = watch(signal, () => stop(failure(reasonOf(signal!))));
    const isOver = watch(until, stop);
    const isCancelled = (): boolean => isAborted() || isOver();
    lifetime.isCancelled = isCancelled;
    intake.open(source);
  });
}
