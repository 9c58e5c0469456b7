import { Observable, Subscription } from 'rxjs';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { reportUnhandled } from '../internal/report';
import { Holds } from './holds';
import { tearDown } from './teardown';

/** The input of an operator or a sink: its subscriptions upstream, and its holds on them. */
export class Inlet extends Holds {
  /** Whatever is added here ends with the input. */
  readonly scope = new Subscription();

  constructor(downstream?: Subscription, ...feeding: Set<Holds>[]) {
    super(...feeding);
    downstream?.add(() => this.close());
  }

  /** Subscribes to the main source. The inlet is closed by the time `onEnd` is called. */
  connect<T>(source: Observable<T>, onValue: (value: T) => void, onEnd: (ending: Ending) => void): void {
    this.listen(source, onValue, (ending) => {
      this.close();
      onEnd(ending);
    });
  }

  /** Subscribes to a source whose end does not close the inlet. */
  listen<T>(source: Observable<T>, onValue: (value: T) => void, onEnd: (ending: Ending) => void): void {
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
    }).subscribe({ next: onValue, error: (error: unknown) => onEnd(failure(error)), complete: () => onEnd(COMPLETED) });
  }

  override close(): void {
    tearDown(() => {
      super.close();
      this.scope.unsubscribe();
    });
  }
}
