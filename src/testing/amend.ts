/**
 * Changes the message of an error. It keeps the runner's own error if it can, whose class and fields give it its diff. Some
 * runners print only the stack.
 */
export function amend(error: unknown, before: string, after: string): unknown {
  const { message, stack } = Object(error) as Partial<Error>;
  if (typeof message !== 'string' || !Reflect.set(error as Error, 'message', before + message + after)) {
    return new Error(before + after, { cause: error });
  }
  const amended = stack?.includes(message)
    ? stack.replace(message, () => before + message + after)
    : before + after + stack;
  Reflect.set(error as Error, 'stack', amended);
  return error;
}
