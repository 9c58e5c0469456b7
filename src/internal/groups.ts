/*
 * A group or a window drops its values until it is subscribed, and is replaced a moment after it completes. RxJS gives
 * neither a class, so they are known by their shape, through the operators that have been piped onto them.
 */
import { isObservable, Observable, type OperatorFunction, Subject, type Subscriber, type TeardownLogic } from 'rxjs';

/** What one of our operators returns. It knows its input, as the result of a stock operator knows its `source`. */
class Piped<R> extends Observable<R> {
  readonly input: Observable<unknown>;

  constructor(input: Observable<unknown>, subscribe: (subscriber: Subscriber<R>) => TeardownLogic) {
    super(subscribe);
    this.input = input;
  }
}

/** Makes an operator through which a group is still a group. */
export function operator<T, R>(
  subscribe: (source: Observable<T>, subscriber: Subscriber<R>) => TeardownLogic,
): OperatorFunction<T, R> {
  return (source) => new Piped<R>(source, (subscriber) => subscribe(source, subscriber));
}

/** A group of `groupBy` or a Subject, at the head of a pipe. */
export interface HotSource {
  /** `'window'` is a Subject behind `asObservable`. The operator `window` also hands out bare ones. */
  readonly kind: 'group' | 'window' | 'subject';
  /** Whether it drops its values until it is subscribed. Only a plain Subject does: a `ReplaySubject` is no window. */
  readonly dropsValues: boolean;
  /** Whether it may be open beside others that the same source feeds. */
  readonly mayOverlap: boolean;
  /** A group does not show its Subject. */
  readonly subject?: Subject<unknown>;
}

const GROUP: HotSource = { kind: 'group', dropsValues: true, mayOverlap: true };

/** What is at the head of `value`'s pipe, if it is an Observable and that is hot. */
export function hotSourceOf(value: unknown): HotSource | undefined {
  let head: Observable<unknown> | undefined;
  let afterHead: Observable<unknown> | undefined;
  let isAllStock = true;
  for (let link = value; typeof link === 'object' && isObservable(link); link = inputOf(link)) {
    if ('key' in link) {
      return GROUP;
    }
    isAllStock &&= !(link instanceof Piped);
    afterHead = head;
    head = link;
  }
  if (!(head instanceof Subject)) {
    return undefined;
  }
  const isWindow = afterHead?.constructor === Observable;
  return {
    kind: isWindow ? 'window' : 'subject',
    dropsValues: head.constructor === Subject,
    mayOverlap: isWindow || (isAllStock && afterHead !== undefined),
    subject: head,
  };
}

function inputOf(observable: Observable<unknown>): unknown {
  return observable instanceof Piped ? observable.input : (observable as { source?: unknown }).source;
}

export function hasStopped({ subject }: HotSource): boolean {
  return (subject as { isStopped?: boolean } | undefined)?.isStopped === true;
}
