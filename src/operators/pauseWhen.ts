import { type MonoTypeOperatorFunction, type Observable } from 'rxjs';
import { currentSource, type Holdable } from '../backpressure/currentSource';
import { Gate } from '../backpressure/gate';
import { Intake } from '../backpressure/intake';
import { Link } from '../backpressure/link';
import { monitor, originOf, Stage, type Status } from '../backpressure/stage';
import { check, OBSERVABLE } from '../internal/arguments';
import type { Ending } from '../internal/ending';
import { asObservable, type ForeignObservable } from '../internal/foreign';
import { operator } from '../internal/groups';

/**
 * Lets no value through while the latest value of `paused` is true. The source is held meanwhile; what cannot be held
 * is queued. It runs until `paused` first emits, and for good once `paused` completes.
 *
 * **Errors.** A source error follows the queued values, as completion does. An error from `paused` is delivered at
 * once, and the queued values are dropped.
 *
 * **Cancellation.** The queued values are dropped.
 *
 * @example
 * ```ts
 * import { BehaviorSubject } from 'rxjs';
 * import { flow, pauseWhen } from 'rxjs-sluice';
 *
 * const offline = new BehaviorSubject(true);
 * flow(['a', 'b']).pipe(pauseWhen(offline)).subscribe(console.log);
 * console.log('back online');
 * offline.next(false);
 * // Output:
 * // back online
 * // a
 * // b
 * ```
 */
export function pauseWhen<T>(paused: Observable<boolean> | ForeignObservable<boolean>): MonoTypeOperatorFunction<T> {
  check('pauseWhen', 'paused', paused, OBSERVABLE);
  const origin = originOf('pauseWhen');

  return operator((source, subscriber) => {
    let isPaused = false;
    let pausedBy: Holdable | undefined;

    const status = (): Status => {
      const queued = intake.queue.size;
      return isPaused
        ? { kind: 'resting', queued, isPause: true, pausedBy }
        : { kind: 'buffer', queued, unit: 'value' };
    };
    const stage = new Stage(origin, status, subscriber);
    const gate: Gate<T> = new Gate(stage, subscriber, () => intake.resume());
    const intake = new Intake<T>(stage, [stage], {
      isReady: () => !isPaused && gate.open,
      isReadyToEnd: () => gate.open,
      next: (value) => gate.next(value),
      end: (ending) => gate.end(ending),
    });

    const setPaused = (value: boolean): void => {
      if (isPaused && !value) {
        monitor?.moved(stage);
      }
      isPaused = value;
      pausedBy = value ? currentSource() : undefined;
      intake.resume();
    };
    const stop = (): void => {
      intake.queue.takeAll();
      intake.unsubscribe();
    };
    const endPauses = (ending: Ending): void => {
      if (ending.failed) {
        stop();
        gate.end(ending);
      } else {
        setPaused(false);
      }
    };

    subscriber.add(stop);
    new Link(subscriber).connect(asObservable(paused), setPaused, endPauses);
    intake.open(source);
  });
}
