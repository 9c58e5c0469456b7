/*
 * No public API of RxJS tells a pipe from a side effect: both are calls on one stack. What differs is whose
 * unsubscription ends whom, and RxJS 7 records that in a Subscription's private `_parentage`. Only this file reads it.
 */
interface Parented {
  readonly _parentage?: object | object[] | null;
}

/** `subscription` and all that would end it by ending, nearest first. `alsoEndedBy` knows what RxJS does not. */
export function lineageOf(subscription: object, alsoEndedBy?: (member: object) => object | undefined): Set<object> {
  const lineage = new Set<object>().add(subscription);
  for (const member of lineage) {
    const parentage = (member as Parented)._parentage;
    if (Array.isArray(parentage)) {
      parentage.forEach((parent: object) => lineage.add(parent));
    } else if (parentage) {
      lineage.add(parentage);
    }
    const other = alsoEndedBy?.(member);
    if (other) {
      lineage.add(other);
    }
  }
  return lineage;
}

/** Whether unsubscribing `owner` would end `subscription`. Where RxJS does not say, the answer is yes. */
export function keepsAlive(owner: object, subscription: object): boolean {
  if (owner === subscription) {
    return true;
  }
  for (const member of lineageOf(subscription)) {
    if (member === owner || !('_parentage' in member)) {
      return true;
    }
  }
  return false;
}
