import { captureTrace, locationOf, userFramesOf } from '../debug/location';

/** Notes where the test is now. It returns a function that gives that `file:line`, which takes long and is seldom needed. */
export function noteLine(): () => string | undefined {
  const trace = captureTrace();
  return () => locationOf(userFramesOf(trace));
}
