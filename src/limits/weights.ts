/**
 * By how much a sum of weights may pass `limit`. Thirty weights of 0.1 add up to a little more than 3 in floating
 * point, and must fit all the same. The margin stays far below 1, so that whole numbers are counted exactly.
 */
export function roundingMargin(limit: number): number {
  return Math.min(limit * 1e-9, 1e-3);
}

/** How much of `limit` is left beside `used`. It is never negative, and never a mere rounding error. */
export function roomBeside(used: number, limit: number): number {
  return limit - used > roundingMargin(limit) ? limit - used : 0;
}
