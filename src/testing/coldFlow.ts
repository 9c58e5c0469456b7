import {
  dematerialize,
  filter,
  Observable,
  type ObservableNotification,
  type SchedulerLike,
  Subscription,
  tap,
} from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { channelFlow } from 'rxjs-sluice';
import type { HoldLog } from './holds';
import type { Message } from './marbles';

/**
 * What `coldFlow` returns.
 *
 * @example
 * ```ts
 * import type { ColdFlow } from 'rxjs-sluice/testing';
 *
 * const wasHeld = (source: ColdFlow<string>) => source.holds.length > 0;
 * ```
 */
export interface ColdFlow<T> extends Observable<T> {
  /** For `expectSubscriptions`. */
  readonly subscriptions: { subscribedFrame: number; unsubscribedFrame: number }[];
  /** For `expectHolds`. */
  readonly holds: HoldLog[];
}

/**
 * A function goes through the channel behind each value, and is called when it comes out. That is at once, or else at
 * the release. It is how we see a hold without the library's private parts.
 */
type Step<T> = ObservableNotification<T> | (() => void);

export function createColdFlow<T>(scheduler: SchedulerLike, messages: Message<T>[]): ColdFlow<T> {
  const subscriptions: ColdFlow<T>['subscriptions'] = [];
  const holds: HoldLog[] = [];

  function play(send: (step: Step<T>) => unknown, lifetime: Subscription): void {
    let scheduled = Subscription.EMPTY;
    let hold: { heldFrame: number; releasedFrame: number } | undefined;

    /** As with `cold`, all are scheduled at once, which decides their order among the other actions of a frame. */
    function scheduleFrom(first: number, framesPlayed: number): void {
      scheduled = new Subscription();
      messages.slice(first).forEach(({ frame }, offset) => {
        scheduled.add(scheduler.schedule(() => emit(first + offset), frame - framesPlayed));
      });
    }

    function emit(position: number): void {
      let isFree = false;
      send(messages[position].notification);
      send(() => {
        isFree = true;
        if (endHold()) {
          scheduleFrom(position + 1, messages[position].frame);
        }
      });
      if (!isFree && !lifetime.closed) {
        scheduled.unsubscribe();
        hold = { heldFrame: scheduler.now(), releasedFrame: Infinity };
        holds.push(hold);
      }
    }

    function endHold(): boolean {
      if (!hold) {
        return false;
      }
      hold.releasedFrame = scheduler.now();
      hold = undefined;
      return true;
    }

    // A strict comparison looks at the class too, which RxJS does not export.
    const log = TestScheduler.parseMarblesAsSubscriptions(null);
    log.subscribedFrame = scheduler.now();
    subscriptions.push(log);
    scheduleFrom(0, 0);
    lifetime.add(() => {
      log.unsubscribedFrame = scheduler.now();
      scheduled.unsubscribe();
      endHold();
    });
  }

  const steps = channelFlow<Step<T>>(({ trySend }) => new Observable((lifetime) => play(trySend, lifetime)));
  const notifications = steps.pipe(
    tap((step) => typeof step === 'function' && step()),
    filter((step) => typeof step !== 'function'),
  );
  return Object.assign(notifications.pipe(dematerialize()), { subscriptions, holds });
}
