import { type Observable, Subscriber, type Subscription } from 'rxjs';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { reportUnhandled } from '../internal/report';
import type { Stage } from './stage';
import { holdKeeper, type HoldKeeper, LATER, withHoldKeeper } from './teardown';

/**
 * A subscription upstream that can be ended at any moment, even before `connect` has returned, since it is the
 * Subscriber itself. Whatever is added to it ends with it, in one teardown.
 */
export class Link extends Subscriber<unknown> {
  /** The stage whose task this subscription is, if it is one. */
  employer: Stage | undefined;
  /** If a token ends this link: whether that is cancelled, which it can be a moment before we are told. */
  isCancelled: (() => boolean) | undefined;
  /** Set from the moment the source completes or fails, before its teardown. */
  hasEnded = false;
  source: Observable<unknown> | undefined;
  // Not #private: Vue reaches a link through its Proxy of a Subject or a Subscription.
  private onNext: ((value: never) => void) | undefined;
  private onEnd: ((ending: Ending) => void) | undefined;

  /** With `downstream`, the link is part of that subscriber's pipe, and ends with it. */
  constructor(downstream?: Subscription) {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- borrowing a Subscriber from RxJS doubles the cost of a task
    super();
    downstream?.add(this);
  }

  /** Subscribes to `source`, once. The link is closed by the time `onEnd` is called. */
  connect<T>(source: Observable<T>, onNext: (value: T) => void, onEnd: (ending: Ending) => void): void {
    this.source = source;
    this.onNext = onNext;
    this.onEnd = onEnd;
    try {
      if (!this.closed) {
        source.subscribe(this);
      }
    } catch (error) {
      if (this.closed) {
        reportUnhandled(error); // The teardown of a source that ended while it was being subscribed.
      } else {
        this.error(error);
      }
    }
  }

  override unsubscribe(): void {
    if (!this.closed) {
      withHoldKeeper(this.keeperOfHolds(), () => super.unsubscribe());
    }
  }

  /** Who gets the holds that the link's teardown drops. */
  protected keeperOfHolds(): HoldKeeper | undefined {
    return this.hasEnded ? LATER : holdKeeper;
  }

  protected override _next(value: unknown): void {
    try {
      this.onNext!(value as never);
    } catch (error) {
      reportUnhandled(error);
    }
  }

  protected override _error(error: unknown): void {
    this.end(failure(error));
  }

  protected override _complete(): void {
    this.end(COMPLETED);
  }

  protected end(ending: Ending): void {
    this.hasEnded = true;
    this.unsubscribe();
    try {
      this.onEnd!(ending);
    } catch (error) {
      reportUnhandled(error);
    }
  }
}
