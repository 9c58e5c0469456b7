/*
 * Stock `concatMap` starts its next inner from within the end of the last one. With synchronous inners it never has a
 * backlog, until a hold makes one of them late; it then drains that backlog by recursion, and overflows the stack.
 * So the starts and ends of our sources are put off when they are too deep, and then take turns in a loop.
 *
 * Where they nest, they are counted. Inside `startWith` or `merge` each has returned before the next begins, and only
 * the stack itself shows the depth. That is dear to look at, so it is done now and then, and only after a release.
 */
import { noop } from 'rxjs';
import { Queue } from '../internal/queue';
import { runHook } from './currentSource';

const DEEPEST = 100;
const STEPS_BETWEEN_PROBES = 16;
/** A call with this many arguments needs 256 kB of stack on a 64-bit machine. */
const PROBE_ARGUMENTS = 2 ** 15;

let depth = 0;
let isResuming = false;
let stepsSinceResuming = 0;
let isStackLow = false;
let postponed: Queue<() => void> | undefined;
let probe: unknown[] | undefined;

function hasStackToSpare(): boolean {
  try {
    probe ??= new Array<unknown>(PROBE_ARGUMENTS).fill(0);
    Reflect.apply(noop, undefined, probe);
    return true;
  } catch {
    return false;
  }
}

/** Runs `step` as a hook: now, or if the stack is too deep, as soon as it has unwound. */
export function withBoundedNesting(step: () => void): void {
  if (isResuming && !isStackLow && ++stepsSinceResuming % STEPS_BETWEEN_PROBES === 0) {
    isStackLow = !hasStackToSpare();
  }
  if (depth === DEEPEST || isStackLow) {
    postponed ??= new Queue();
    postponed.push(step);
    return;
  }
  depth++;
  try {
    runHook(step);
    while (postponed?.size && !isStackLow) {
      runHook(postponed.shift());
    }
  } finally {
    depth--;
  }
}

/** Runs the `resume` of a source that has been released, and then the steps that ran out of stack under it. */
export function resumeOnThisStack(resume: () => void): void {
  if (isResuming) {
    resume();
    return;
  }
  isResuming = true;
  stepsSinceResuming = 0;
  try {
    resume();
    while (isStackLow) {
      isStackLow = false;
      while (postponed?.size && !isStackLow) {
        runHook(postponed.shift());
      }
    }
  } finally {
    isResuming = false;
    isStackLow = false;
  }
}
