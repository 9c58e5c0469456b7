import { Observable, Subscription } from 'rxjs';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { reportUnhandled } from '../internal/report';
import type { Stage } from './stage';
import { tearDown } from './teardown';

/**
 * A subscription upstream that can be ended at any moment, even before `connect` has returned. Whatever is added to it
 * ends with it, in one teardown.
 */
export class Link extends Subscription {
  /** The stage whose task this subscription is, if it is one. */
  employer: Stage | undefined;
  /** If a token ends this link: whether that is cancelled, which it can be a moment before we are told. */
  isCancelled: (() => boolean) | undefined;

  /** With `downstream`, the link is part of that subscriber's pipe, and ends with it. */
  constructor(downstream?: Subscription) {
    super();
    downstream?.add(this);
  }

  /** Subscribes to `source`. The link is closed by the time `onEnd` is called. */
  connect<T>(source: Observable<T>, next: (value: T) => void, onEnd: (ending: Ending) => void): void {
    const end = (ending = COMPLETED): void => {
      this.unsubscribe();
      onEnd(ending);
    };
    // The wrapper lends us the Subscriber before the source starts, so that we can stop a synchronous one.
    new Observable<T>((subscriber) => {
      this.add(subscriber);
      try {
        if (!subscriber.closed) {
          source.subscribe(subscriber);
        }
      } catch (error) {
        if (subscriber.closed) {
          reportUnhandled(error); // The teardown of a source that ended while it was being subscribed.
        } else {
          subscriber.error(error);
        }
      }
    }).subscribe({ next, error: (error: unknown) => end(failure(error)), complete: end });
  }

  override unsubscribe(): void {
    if (!this.closed) {
      tearDown(() => super.unsubscribe());
    }
  }
}
