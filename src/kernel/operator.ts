import { Observable, type OperatorFunction, type Subscriber, type TeardownLogic } from 'rxjs';
import { asObservable } from '../util/foreign';
import type { Ending } from './ending';
import { Input } from './input';
import { PendingEnding } from './pendingEnding';
import { Stage } from './stage';

/** What one of our operators returns. It knows its source, as the result of a stock operator does. */
class Piped<R> extends Observable<R> {
  readonly pipedFrom: Observable<unknown>;

  constructor(pipedFrom: Observable<unknown>, subscribe: (subscriber: Subscriber<R>) => TeardownLogic) {
    super(subscribe);
    this.pipedFrom = pipedFrom;
  }
}

/**
 * Makes a pipeable operator. A group or a window that it is piped onto can still be recognised as one. The browser's
 * own Observable has no `pipe`, so the operator may also be called on it directly.
 */
export function operator<T, R>(
  subscribe: (source: Observable<T>, subscriber: Subscriber<R>) => TeardownLogic,
): OperatorFunction<T, R> {
  return (given) => {
    const source = asObservable<T>(given) ?? given;
    return new Piped<R>(source, (subscriber) => subscribe(source, subscriber));
  };
}

/** A stage with one source. A subclass fills in what it does with a value, and what it emits when there is room. */
export abstract class Operator<T, R> extends Stage<R> {
  readonly ending = new PendingEnding(this.subscriber);
  readonly input: Input<T> = new Input(this);

  abstract onValue(value: T): void;

  /** Unsubscribes from the source. The stream ends behind the values that the stage has taken. */
  onEnd(ending: Ending): void {
    this.ending.stop(ending, () => this.input.unsubscribe());
    this.onRoom();
  }

  connect(source: Observable<T>): void {
    this.subscriber.add(this);
    this.beforeConnect?.();
    this.input.connect(source);
  }

  /** Delivers the ending if it is due. `isDrained` says that the stage has nothing left to emit. */
  endIfDue(isDrained: boolean): void {
    const ending = this.ending.known && this.ending.due(isDrained && this.output.isOpen);
    if (ending !== undefined) {
      this.output.end(ending);
    }
  }

  /** For `measure`. It also counts the holds that the stage keeps after its source has ended. */
  protected setGauge(waiting: number, running = 0, isBlocked = false): void {
    const hasWork = waiting > 0 || this.input.isHolding || this.output.keptHolds?.isHolding === true;
    this.gauge!.set(waiting, running, hasWork, isBlocked);
  }

  /** Sets up side inputs and timers, which must be there before the first value. */
  protected beforeConnect?(): void;
}
