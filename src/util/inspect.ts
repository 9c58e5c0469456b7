type Inspect = (value: unknown, options: unknown) => string;

/**
 * Makes `console.log(owner)` show a kind and a state, in the runtimes that follow Node's convention. The tag also keeps
 * Vue from wrapping the object in a Proxy, through which its private fields could not be read.
 */
export function showAs(owner: object, kind: string, state: () => object): void {
  const value = (_depth: number, options: unknown, inspect: Inspect): string => `${kind} ${inspect(state(), options)}`;
  Object.defineProperty(owner, Symbol.for('nodejs.util.inspect.custom'), { value });
  Object.defineProperty(owner, Symbol.toStringTag, { value: kind });
}
