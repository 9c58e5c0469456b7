/*
 * Holds and permits are released only when a whole teardown is over. RxJS tears the branches of a pipe down one by one.
 * If the first branch released its hold at once, an endless source would run on into the next branch, which is about to
 * close.
 */
import type { Unsubscribable } from 'rxjs';
import { callStack, type Releasable, runWith } from './callStack';
import { runHook } from './currentSource';
import { reportUnlessAborted } from './report';

/** What ends the things that are added to it: a Subscription, or a subscriber. */
export interface Scope {
  readonly closed: boolean;
  add(teardown: Unsubscribable): void;
}

/**
 * Runs `teardown` as a hook, and then the releases that came up during it. If there is a `keeper`, it gets the holds on
 * sources that live on.
 *
 * The flows that the teardown closes report to `watcher`. Those that the releases close do not, since they may belong
 * to other pipelines.
 */
export function tearDown(
  teardown: () => void,
  keeper = callStack().holdKeeper,
  watcher = callStack().closingWatcher,
): void {
  const stack = callStack();
  const { isTearingDown, holdKeeper, closingWatcher } = stack;
  stack.isTearingDown = true;
  stack.holdKeeper = keeper;
  stack.closingWatcher = watcher;
  try {
    runHook(teardown);
  } finally {
    stack.isTearingDown = isTearingDown;
    stack.holdKeeper = holdKeeper;
    stack.closingWatcher = closingWatcher;
    const { releases } = stack;
    if (releases && !isTearingDown) {
      stack.releases = undefined;
      releaseAll(releases);
    }
  }
}

/** As `tearDown`, but returns the releases in place of running them. */
export function tearDownKeepingReleases(teardown: () => void): Releasable[] {
  const kept: Releasable[] = [];
  runWith('isTearingDown', true, () => runWith('releases', kept, () => runHook(teardown)));
  return kept;
}

/** Releases once the teardown in progress is over, or now if there is none. */
export function afterTeardown(held: Releasable): void {
  const stack = callStack();
  if (stack.isTearingDown) {
    stack.releases ??= [];
    stack.releases.push(held);
  } else {
    held.release();
  }
}

/**
 * Releases each in turn. They may belong to different pipelines, so one that throws does not keep the others waiting.
 */
export function releaseAll(all: readonly Releasable[]): void {
  for (const held of all) {
    try {
      held.release();
    } catch (error) {
      reportUnlessAborted(error);
    }
  }
}
