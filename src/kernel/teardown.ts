/*
 * Unsubscribe first, release second. RxJS tears branches down one by one, so a hold or a permit that the first
 * branch gave back at once would let an endless source run into the next branch, which is about to close.
 */
import { asyncScheduler } from 'rxjs';
import { callStack, type DroppedHold, type HoldKeeper, type Releasable, runWith } from './callStack';
import { runHook } from './currentSource';
import { reportUnhandled } from './report';

/**
 * Runs `teardown` as a hook, and then the releases that came up during it. If there is a `keeper`, it gets the holds on
 * sources that live on.
 */
export function tearDown(teardown: () => void, keeper = callStack().holdKeeper): void {
  const stack = callStack();
  const { isTearingDown, holdKeeper } = stack;
  stack.isTearingDown = true;
  stack.holdKeeper = keeper;
  try {
    runHook(teardown);
  } finally {
    stack.isTearingDown = isTearingDown;
    stack.holdKeeper = holdKeeper;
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
 * Releases on a later stack. `groupBy` and the windows complete a Subject first, and replace it afterwards. A source
 * that resumed in between would pour its values into the stopped one.
 */
export function releaseLater(hold: DroppedHold): void {
  // Neither of these would resume here, so they need no timer.
  if (hold.source.isOver || hold.source.isDelivering) {
    hold.release();
  } else {
    asyncScheduler.schedule(() => hold.release());
  }
}

/** It waits for the teardown first, because that may well end the held source too. */
export const RELEASE_LATER: HoldKeeper = {
  keep: (hold) => afterTeardown({ release: () => releaseLater(hold) }),
};

/** They may belong to different pipelines, so one that fails does not keep the others waiting. */
export function releaseAll(all: readonly Releasable[]): void {
  for (const held of all) {
    try {
      held.release();
    } catch (error) {
      reportUnhandled(error);
    }
  }
}
