import { type InteropObservable, isObservable, Observable, type Observer, type Subscribable } from 'rxjs';

/**
 * An Observable that is not RxJS's: one with a `Symbol.observable` method, or the browser's own.
 *
 * @example
 * ```ts
 * import { awaitFirst, type ForeignObservable } from 'rxjs-sluice';
 *
 * const nextClick = (clicks: ForeignObservable<Event>) => awaitFirst(clicks);
 * ```
 */
export type ForeignObservable<T> =
  | InteropObservable<T>
  | { subscribe(observer: Observer<T>, options: { signal: AbortSignal }): void; toArray(): Promise<T[]> };

type Interop<T> = () => Subscribable<T>;
type Native<T> = Exclude<ForeignObservable<T>, InteropObservable<T>>;

/**
 * RxJS uses `Symbol.observable` if that was defined before RxJS was loaded, and the key '@@observable' otherwise. We
 * try both.
 */
function interopOf<T>(value: object): Interop<T> | undefined {
  const members = value as Record<PropertyKey, unknown>;
  const method = (Symbol.observable && members[Symbol.observable]) ?? members['@@observable'];
  return typeof method === 'function' ? (method as Interop<T>) : undefined;
}

function isNative<T>(value: object): value is Native<T> {
  if (typeof (value as Partial<Native<T>>).subscribe !== 'function') {
    return false;
  }
  const { Observable: NativeObservable } = globalThis as { Observable?: unknown };
  const isOfThisRealm = typeof NativeObservable === 'function' && value instanceof NativeObservable;
  return isOfThisRealm || (value as Record<symbol, unknown>)[Symbol.toStringTag] === 'Observable';
}

/** Any kind of Observable as one of RxJS's, and `undefined` for anything else. */
export function asObservable<T>(value: Observable<T> | ForeignObservable<T>): Observable<T>;
export function asObservable<T>(value: unknown): Observable<T> | undefined;
export function asObservable<T>(value: unknown): Observable<T> | undefined {
  if (value === null || (typeof value !== 'object' && typeof value !== 'function')) {
    return undefined;
  }
  try {
    return isObservable(value) ? (value as Observable<T>) : fromForeign(value);
  } catch {
    return undefined; // A value that throws when it is examined, as a strict Proxy does, is no Observable.
  }
}

function fromForeign<T>(value: object): Observable<T> | undefined {
  const interop = interopOf<T>(value);
  if (interop) {
    return new Observable((subscriber) => interop.call(value).subscribe(subscriber));
  }
  return isNative<T>(value) ? fromNative(value) : undefined;
}

function fromNative<T>(native: Native<T>): Observable<T> {
  return new Observable((subscriber) => {
    const controller = new AbortController();
    subscriber.add(() => controller.abort());
    // The browser calls these without `this`.
    const observer: Observer<T> = {
      next: (value) => subscriber.next(value),
      error: (error: unknown) => subscriber.error(error),
      complete: () => subscriber.complete(),
    };
    native.subscribe(observer, { signal: controller.signal });
  });
}
