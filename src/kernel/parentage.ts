/*
 * A value may reach a stage through its own pipe, or through a side effect such as `tap(subject)`. No public API of
 * RxJS tells those apart. The difference is whether unsubscribing the stage would end the source, and RxJS 7 records
 * that in a Subscription's private `_parentage`. Only this file reads it.
 */
interface Parented {
  readonly _parentage?: object | object[] | null;
}

/**
 * `subscription`, and every subscription whose end would end it too, nearest first. `alsoEndedBy` can add a parent that
 * RxJS does not know of.
 */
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

/** Whether unsubscribing `owner` would end `subscription`. If RxJS keeps no such record, we assume that it would. */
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
