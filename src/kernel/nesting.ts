/*
 * Stock `concatMap` starts its next inner from within the completion of the last one. Synchronous inners never queue
 * there, unless a hold makes one of them late. It then works off its queue by recursion, and can overflow the stack. So
 * when the stack is too deep, the start or the end of one of our sources is put off, and is run later from a loop.
 *
 * We know the depth in two ways. Starts and ends that are nested in each other are counted. But inside `startWith` or
 * `merge`, each has returned before the next begins, so the count stays low while the stack grows. For that case we
 * probe the stack itself. A probe is slow, so it is done only now and then, and only after a release.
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
  if (stack.isResuming === true) {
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
