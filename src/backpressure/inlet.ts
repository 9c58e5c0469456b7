import { Observable, Subscription } from 'rxjs';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { reportUnhandled } from '../internal/report';
import { Holds } from './holds';
import { tearDown } from './teardown';

/** The input of an operator or a sink: its subscription upstream, and its holds. */
export class Inlet extends Holds {
  /** Whatever is added here ends with the input. */
  readonly scope = new Subscription();

  constructor(downstream?: Subscription, ...feeding: Set<Holds>[]) {
    super(...feeding);
    downstream?.add(() => this.close());
  }

  /** Subscribes to `source`. The inlet is closed by the time `onEnd` is called. */
  connect<T>(source: Observable<T>, next: (value: T) => void, onEnd: (ending: Ending) => void): void {
    const end = (ending = COMPLETED): void => {
      this.close();
      onEnd(ending);
    };
    // The wrapper lends us the Subscriber before the source starts, so that `close` can stop a synchronous one.
    new Observable<T>((subscriber) => {
      this.scope.add(subscriber);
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

  override close(): void {
    tearDown(() => {
      super.close();
      this.scope.unsubscribe();
    });
  }
}
