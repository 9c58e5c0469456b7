/*
 * Stock `concatMap` starts its next inner from within the end of the last one. With synchronous inners it never has a
 * backlog, until a hold makes one of them late; it then drains that backlog by recursion, and overflows the stack.
 * So the starts and ends of our sources are put off when they are too deep, and then run one after another in a loop.
 *
 * Where they nest, they are counted. Inside `startWith` or `merge` each has returned before the next begins, and only
 * the stack itself shows the depth. That is slow to look at, so it is done now and then, and only after a release.
 */
import { noop } from 'rxjs';
import { Queue } from '../util/queue';
import { callStack } from './callStack';
import { runHook } from './currentSource';

const DEEPEST = 100;
const STEPS_BETWEEN_PROBES = 16;
/** A call with this many arguments needs 256 kB of stack on a 64-bit machine. */
const PROBE_ARGUMENTS = 32_768;

function hasStackToSpare(): boolean {
  try {
    Reflect.apply(noop, undefined, new Array(PROBE_ARGUMENTS));
    return true;
  } catch {
    return false;
  }
}

function runPostponed(): void {
  const stack = callStack();
  while (stack.postponed?.size && !stack.isLow) {
    runHook(stack.postponed.shift());
  }
}

/** Runs `step` as a hook: now, or if the stack is too deep, as soon as it has unwound. */
export function withBoundedNesting(step: () => void): void {
  const stack = callStack();
  if (stack.isResuming && ++stack.stepsSinceResuming % STEPS_BETWEEN_PROBES === 0) {
    stack.isLow ||= !hasStackToSpare();
  }
  if (stack.nesting === DEEPEST || stack.isLow) {
    stack.postponed ??= new Queue();
    stack.postponed.push(step);
    return;
  }
  stack.nesting++;
  try {
    runHook(step);
    runPostponed();
  } finally {
    stack.nesting--;
  }
}

/** Resumes a stage that has been released, and then runs the steps that ran out of stack under it. */
export function resume(stage: { onRoom(): void }): void {
  const stack = callStack();
  if (stack.isResuming) {
    stage.onRoom();
    return;
  }
  stack.isResuming = true;
  stack.stepsSinceResuming = 0;
  try {
    stage.onRoom();
    while (stack.isLow) {
      stack.isLow = false;
      runPostponed();
    }
  } finally {
    stack.isResuming = false;
    stack.isLow = false;
  }
}
