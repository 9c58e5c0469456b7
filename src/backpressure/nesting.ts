/*
 * Stock `concatMap` starts its next inner from within the end of the last one. With synchronous inners it never has a
 * backlog, until a hold makes one of them late; it then drains that backlog by recursion, and overflows the stack.
 * So the starts and ends of our sources count how deep they nest, and beyond a limit take turns in a loop.
 */
import { Queue } from '../internal/queue';
import { runHook } from './currentSource';

const DEEPEST = 100;

let depth = 0;
let postponed: Queue<() => void> | undefined;

/** Runs `step` as a hook: now, or if too many steps are on the stack, as soon as the innermost returns. */
export function withBoundedNesting(step: () => void): void {
  if (depth === DEEPEST) {
    postponed ??= new Queue();
    postponed.push(step);
    return;
  }
  depth++;
  try {
    runHook(step);
    while (postponed?.size) {
      runHook(postponed.shift());
    }
  } finally {
    depth--;
  }
}
