type Inspect = (value: unknown, options: unknown) => string;

/** Makes `console.log(owner)` show a kind and a state, in the runtimes that follow Node's convention. */
export function showAs(owner: object, kind: string, state: () => object): void {
  const value = (_depth: number, options: unknown, inspect: Inspect): string => `${kind} ${inspect(state(), options)}`;
  Object.defineProperty(owner, Symbol.for('nodejs.util.inspect.custom'), { value });
}
