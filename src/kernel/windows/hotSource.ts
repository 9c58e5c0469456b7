/*
 * Groups and windows need care. One drops its values until it is subscribed, and its replacement is made only after it
 * has completed. RxJS gives neither a class, so we recognise them by their shape, also through operators that have been
 * piped onto them.
 */
import { BehaviorSubject, isObservable, Observable, Subject } from 'rxjs';

/** A group of `groupBy` or a Subject, at the head of a pipe. */
export interface HotSource {
  /** `'window'` is a Subject behind `asObservable`. The operator `window` also hands out bare ones. */
  readonly kind: 'group' | 'window' | 'subject';
  /** Whether it drops its values until it is subscribed, as a plain Subject does. */
  readonly dropsValues: boolean;
  /** Whether it may be open beside others that the same source feeds. */
  readonly mayOverlap: boolean;
  /** The Subject behind it. A group of `groupBy` hides its Subject, and has none here. */
  readonly subject?: Subject<unknown>;
}

const GROUP: HotSource = { kind: 'group', dropsValues: true, mayOverlap: true };

/**
 * The group or the Subject at the head of `value`'s pipe. It is `undefined` if there is none, or if `value` is no
 * Observable.
 */
export function hotSourceOf(value: unknown): HotSource | undefined {
  try {
    return findHotSource(value);
  } catch {
    return undefined; // A value that throws when it is examined, as a strict Proxy does, is an ordinary value.
  }
}

function findHotSource(value: unknown): HotSource | undefined {
  let head: Observable<unknown> | undefined;
  let afterHead: Observable<unknown> | undefined;
  let isAllStock = true;
  for (let link = value; typeof link === 'object' && isObservable(link); link = inputOf(link)) {
    if (isGroup(link)) {
      return GROUP;
    }
    isAllStock &&= !('pipedFrom' in link);
    afterHead = head;
    head = link;
  }
  if (!(head instanceof Subject)) {
    return undefined;
  }
  const isWindow = afterHead?.constructor === Observable;
  // A BehaviorSubject with a key is a store. Any other Subject with one is taken for a group that the user has made.
  const isHandMadeGroup = 'key' in head && !(head instanceof BehaviorSubject);
  return {
    kind: isWindow ? 'window' : 'subject',
    dropsValues: head.constructor === Subject || isHandMadeGroup,
    mayOverlap: isWindow || isHandMadeGroup || (isAllStock && afterHead !== undefined),
    subject: head,
  };
}

/** `groupBy` puts a key on a plain Observable. Only the prototype of a plain one has `pipe` as its own property. */
function isGroup(observable: Observable<unknown>): boolean {
  return 'key' in observable && Object.hasOwn(Object.getPrototypeOf(observable) as object, 'pipe');
}

/** This goes by shape, so that it also sees through the operators of another build of the library. */
function inputOf(observable: object): unknown {
  const { pipedFrom, source } = observable as { pipedFrom?: unknown; source?: unknown };
  return pipedFrom ?? source;
}

export function hasStopped({ subject }: HotSource): boolean {
  return (subject as { isStopped?: boolean } | undefined)?.isStopped === true;
}
