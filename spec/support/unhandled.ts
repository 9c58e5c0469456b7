export const unhandled: unknown[] = [];

/** The errors that RxJS has reported as unhandled. It reports from a timer, so this waits behind that timer. */
export async function takeUnhandled() {
  await new Promise((resolve) => setImmediate(resolve));
  await new Promise((resolve) => setTimeout(resolve));
  return unhandled.splice(0);
}
