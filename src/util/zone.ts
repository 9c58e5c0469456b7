/* Angular's zone.js, found by feature detection so that the library does not import it. */

interface Zone {
  run(callback: () => void): void;
  get(key: string): unknown;
}

/** The zone of this call, if zone.js is loaded. */
export function currentZone(): Zone | undefined {
  return (globalThis as { Zone?: { readonly current?: Zone } }).Zone?.current;
}

/** Whether this call is inside Angular's `fakeAsync`. zone.js's own fake `Date` finds that out in the same way. */
export function isInFakeAsync(): boolean {
  return currentZone()?.get('FakeAsyncTestZoneSpec') !== undefined;
}
