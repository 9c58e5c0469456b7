/*
 * No public API of RxJS tells a pipe from a side effect: both are calls on one stack. What differs is whose
 * unsubscription ends whom, and RxJS 7 records that in a Subscription's private `_parentage`. Only this file reads it.
 */
interface Parented {
  readonly _parentage?: object | object[] | null;
}

/** `subscription` and all that would end it by ending, nearest first. */
export function lineageOf(subscription: object): Set<object> {
  const lineage = new Set([subscription]);
  for (const member of lineage) {
    for (const parent of [(member as Parented)._parentage ?? []].flat()) {
      lineage.add(parent);
    }
  }
  return lineage;
}

/** Whether unsubscribing `owner` would end `subscription`. Where RxJS does not say, the answer is yes. */
export function keepsAlive(owner: object, subscription: object): boolean {
  for (const member of lineageOf(subscription)) {
    if (member === owner || !('_parentage' in member)) {
      return true;
    }
  }
  return false;
}
