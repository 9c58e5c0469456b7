import type { MonoTypeOperatorFunction, Observable } from 'rxjs';
import { currentSource, type Holdable } from '../kernel/currentSource';
import type { Ending } from '../kernel/ending';
import { SideLink } from '../kernel/link';
import { monitor, type Origin, originOf, type Status } from '../kernel/monitor';
import { operator } from '../kernel/operator';
import type { Downstream } from '../kernel/output';
import { SequentialStage } from '../kernel/sequentialStage';
import { check, OBSERVABLE } from '../util/arguments';
import { asObservable, type ForeignObservable } from '../util/foreign';

/**
 * Pauses the stream while another Observable says so.
 *
 * It starts unpaused. `true` pauses it, and `false` resumes it. If `paused` completes, it resumes and never pauses
 * again.
 *
 * A map after it still starts the values that it has taken. For a pause in which nothing starts, see
 * [Pause uploads](../recipes/browser.md#pause-uploads).
 *
 * **Emits** each value while it is not paused.
 *
 * **Holds** its source while it is paused, or while the consumer is busy. Values that cannot be held are queued.
 *
 * **Completes** after the source has, once nothing is queued. It does so even while it is paused.
 *
 * **Errors.** A source error follows the queued values. An error from `paused` is delivered at once, and the queued
 * values are dropped.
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

  return operator((source, subscriber) => new PauseStage<T>(origin, subscriber, asObservable(paused)).connect(source));
}

class PauseStage<T> extends SequentialStage<T, T> {
  readonly #paused: Observable<boolean>;
  #isPaused = false;
  #pausedBy: Holdable | undefined;

  constructor(origin: Origin, subscriber: Downstream<T>, paused: Observable<boolean>) {
    super(origin, subscriber);
    this.#paused = paused;
  }

  status(): Status {
    const queued = this.queue.size;
    return this.#isPaused
      ? { kind: 'resting', queued, isPause: true, pausedBy: this.#pausedBy }
      : { kind: 'buffer', queued, unit: 'value' };
  }

  protected override beforeConnect(): void {
    new SideLink<boolean>(
      this.subscriber,
      (isPaused) => this.#setPaused(isPaused),
      (ending) => this.#endPauses(ending),
    ).connect(this.#paused);
  }

  protected isReady(): boolean {
    return !this.#isPaused && this.output.isOpen;
  }

  protected override isReadyToEnd(): boolean {
    return this.output.isOpen;
  }

  protected handle(value: T): void {
    this.output.emit(value);
  }

  #setPaused(isPaused: boolean): void {
    if (this.#isPaused && !isPaused) {
      monitor?.moved(this);
    }
    this.#isPaused = isPaused;
    this.#pausedBy = isPaused ? currentSource() : undefined;
    this.onRoom();
  }

  #endPauses(ending: Ending): void {
    if (ending.failed) {
      this.fail(ending);
    } else {
      this.#setPaused(false);
    }
  }
}
