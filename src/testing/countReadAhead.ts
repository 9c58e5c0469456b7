import {
  noop,
  Observable,
  type OperatorFunction,
  type SchedulerAction,
  Subject,
  type Subscription,
  takeUntil,
  tap,
} from 'rxjs';
import { flow, holdSource } from 'rxjs-sluice';
import { check, checkOptions, FUNCTION } from '../util/arguments';
import { memberOf } from '../util/examine';
import { activity } from './activity';
import { FlowTestScheduler } from './flowTestScheduler';
import { watchErrorsAfter } from './internals';
import { show } from './marbles';
import type { OpenStages } from './openStages';

/** A pipe that takes more values than this counts as unbounded. */
const MOST_VALUES = 100_000;
/** So does one that has not come to rest after this many scheduled actions. */
const MOST_ACTIONS = 50_000;
/**
 * And one that has this many timers waiting together. RxJS sorts them all at each new one, so more would take minutes.
 */
const MOST_TIMERS = 5000;
/**
 * A pipe may have a timer that never stops. It counts as at rest once it has taken no value for this many actions,
 * unless a slower timer is still waiting, which may let the next value in.
 */
const MOST_IDLE_ACTIONS = 5000;

/**
 * Counts the values that a pipe takes from an endless source while its consumer is stuck.
 *
 * One such test proves that backpressure reaches the source. If someone puts a stock `concatMap` with an async task
 * into the pipe, the count becomes `Infinity`. That means that it took 100,000 values, had 5,000 timers waiting
 * together, or had not come to rest after 50,000 timers. A pipe that drops values, as `conflate` does, also gives `Infinity`.
 *
 * The source emits 0, 1, 2 and so on. For other values, pass `value`, which makes one from its index. The consumer
 * takes one value, and is then busy for ever. The pipe runs in virtual time, as in `runAsync`.
 *
 * The count is only as true as the tasks that you give it. A task that ends at once, such as `of(row)`, hides a stock
 * `concatMap`, so make each take time. A timer that ends the pipe, as in `takeUntil(timer(…))`, gives the count until then.
 * A `take` gives its own count.
 *
 * **Errors.** It rejects with the pipe's error, also if a `catchError` has ended the pipe in its place. Its tasks must end
 * in virtual time. It rejects if real I/O keeps the pipe from emitting, or keeps a promise in one of our maps waiting.
 *
 * **Cancellation.** The pipe is unsubscribed before the promise settles.
 *
 * @example
 * ```ts
 * import { concatMap } from 'rxjs';
 * import { concurrentMapOrdered } from 'rxjs-sluice';
 * import { countReadAhead } from 'rxjs-sluice/testing';
 *
 * const save = async (row: number) => row;
 * console.log(await countReadAhead(concurrentMapOrdered(save, 4)));
 * console.log(await countReadAhead(concatMap(save)));
 * // Output:
 * // 6
 * // Infinity
 * ```
 */
export function countReadAhead<T = number>(
  operator: OperatorFunction<T, unknown>,
  options: {
    /** Makes each of the source's values from its index. By default, the value is the index. */
    readonly value?: ((index: number) => T) | undefined;
  } = {},
): Promise<number> {
  check('countReadAhead', 'operator', operator, FUNCTION);
  checkOptions('countReadAhead', options, { value: FUNCTION });
  const { value = (index) => index as T } = options;
  return count(operator, value);
}

/** Tells `onAction` of each action that has run. */
class ObservedScheduler extends FlowTestScheduler {
  onAction: () => void = noop;

  /** RxJS numbers its actions as they are scheduled. A slow timer has seen many later ones come and go. */
  get hasSlowTimer(): boolean {
    const indexOf = (numbered: object): number => memberOf(numbered, 'index') as number;
    return this.actions.some((action) => indexOf(this) - indexOf(action) > MOST_IDLE_ACTIONS / 2);
  }

  override schedule<T>(work: (this: SchedulerAction<T>, state?: T) => void, delay?: number, state?: T): Subscription {
    const onAction = (): void => this.onAction();
    function observedWork(this: SchedulerAction<T>, given?: T): void {
      work.call(this, given);
      onAction();
    }
    return super.schedule(observedWork, delay, state);
  }
}

function count<T>(operator: OperatorFunction<T, unknown>, valueAt: (index: number) => T): Promise<number> {
  const scheduler = new ObservedScheduler(noop);
  const stop = new Subject<void>();
  const releases: (() => void)[] = [];
  const seen = {
    taken: 0,
    actions: 0,
    lastTakenAt: 0,
    isUnbounded: false,
    isSourceOpen: false,
    hasOutput: false,
    hasCompleted: false,
  };
  let failure: { error: unknown } | undefined;
  /** The last error on its way from the source to the consumer. It may be caught before it gets there. */
  let passing: { error: unknown } | undefined;

  function stopAsUnbounded(): void {
    seen.isUnbounded = true;
    stop.next();
  }

  function* endless(): Generator<T> {
    seen.isSourceOpen = true;
    try {
      while (seen.taken < MOST_VALUES && scheduler.actions.length < MOST_TIMERS) {
        seen.lastTakenAt = seen.actions;
        yield valueAt(seen.taken++);
      }
      stopAsUnbounded();
    } finally {
      seen.isSourceOpen = false;
    }
  }

  scheduler.onAction = () => {
    if (++seen.actions - seen.lastTakenAt >= MOST_IDLE_ACTIONS && !scheduler.hasSlowTimer) {
      stop.next();
    } else if (seen.actions === MOST_ACTIONS) {
      stopAsUnbounded();
    }
  };

  const source = new Observable<T>((subscriber) => {
    passing = undefined;
    watchErrorsAfter(subscriber, (error) => {
      passing = { error };
    });
    return flow(endless).subscribe(subscriber);
  });

  return scheduler.runAsync(async ({ flush }) => {
    const openStages = activity.listener as OpenStages;
    openStages.wantsLines = false;
    const subscription = source
      .pipe(
        operator,
        tap({
          complete: () => {
            seen.hasCompleted = true;
          },
        }),
        takeUntil(stop),
      )
      .subscribe({
        next: () => {
          // What `startWith` emits says nothing of the pipe.
          seen.hasOutput ||= seen.taken > 0;
          releases.push(holdSource());
        },
        error: (error: unknown) => {
          failure = { error };
        },
      });
    await flush();
    const { taken, isUnbounded } = seen;
    // A pipe that has let go of its source may have an error waiting behind its values. And a promise that has not settled
    // may be waiting for the consumer, or for real I/O. Either shows once the consumer goes on.
    const isInDoubt = (): boolean => !seen.isSourceOpen || (seen.taken === taken && openStages.awaitsPromise);
    while (isInDoubt() && !subscription.closed && releases.length > 0) {
      releases.splice(0).forEach((release) => release());
      await flush();
    }
    const isStuck = seen.isSourceOpen && isInDoubt();
    subscription.unsubscribe();
    if (failure) {
      throw failure.error;
    }
    if (passing && !isUnbounded) {
      const message = `countReadAhead: the pipe took ${taken} values, and then ended because it had caught ${show(passing.error)}`;
      throw new Error(`${message}. If its values are no numbers, pass the option value`, { cause: passing.error });
    }
    if (isStuck || (!seen.hasOutput && !seen.hasCompleted && !isUnbounded)) {
      throw new Error(
        `countReadAhead: the pipe took ${taken} values, and stopped before it had emitted ${seen.hasOutput ? 'them' : 'one'}. ` +
          'Its tasks must end in virtual time, and not wait for real I/O or a real setTimeout',
      );
    }
    return isUnbounded ? Infinity : taken;
  });
}
