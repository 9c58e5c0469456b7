/*
 * Looking at a user's value must never fail. A revoked Proxy throws at every touch, and a strict one at every field that
 * it lacks. Such a value is an ordinary value, which has none of the members that we look for.
 */

/** What `look` finds, or `undefined` if it throws. */
export function examine<R>(look: () => R): R | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

export function memberOf(value: unknown, name: PropertyKey): unknown {
  return examine(() => (value as Record<PropertyKey, unknown> | undefined)?.[name]);
}
