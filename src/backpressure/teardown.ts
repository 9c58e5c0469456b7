/*
 * Unsubscribe first, release second. RxJS tears branches down one by one, so a hold or a permit that the first
 * branch gave back at once would let an endless source run into the next branch, which is about to close.
 */
import { asyncScheduler } from 'rxjs';
import { reportUnhandled } from '../internal/report';
import { runHook } from './currentSource';
import type { Hold } from './holds';

/** A hold or a permit. */
export interface Releasable {
  release(): void;
}

let isTearingDown = false;
let postponed: Releasable[] | undefined;

/** Runs `teardown` as a hook, and then the releases that came up during it. */
export function tearDown(teardown: () => void): void {
  if (isTearingDown) {
    runHook(teardown);
    return;
  }
  isTearingDown = true;
  try {
    runHook(teardown);
  } finally {
    const releases = postponed;
    isTearingDown = false;
    postponed = undefined;
    if (releases) {
      releaseAll(releases);
    }
  }
}

/** Releases once the teardown in progress is over, or now if there is none. */
export function afterTeardown(held: Releasable): void {
  if (isTearingDown) {
    postponed ??= [];
    postponed.push(held);
  } else {
    held.release();
  }
}

/** Takes the holds that a teardown drops, in order to release them at a better time. */
export interface HoldKeeper {
  keep(hold: Hold): void;
}

/**
 * `groupBy` and the windows complete a Subject first, and replace it afterwards. A source that resumed in between would
 * pour its values into the stopped one.
 */
export const LATER: HoldKeeper = {
  keep(hold) {
    if (hold.source.isDelivering) {
      afterTeardown(hold);
    } else {
      asyncScheduler.schedule(() => hold.release());
    }
  },
};

export let holdKeeper: HoldKeeper | undefined;

/** As `tearDown`, but the holds on sources that live on go to `keeper`. */
export function withHoldKeeper(keeper: HoldKeeper | undefined, teardown: () => void): void {
  tearDown(() => {
    const outer = holdKeeper;
    holdKeeper = keeper;
    try {
      teardown();
    } finally {
      holdKeeper = outer;
    }
  });
}

/** Gives up a hold because its holder has ended. */
export function dropHold(hold: Hold): void {
  if (holdKeeper && !hold.source.isOver) {
    holdKeeper.keep(hold);
  } else {
    afterTeardown(hold);
  }
}

/** As `tearDown`, but returns the releases in place of running them. */
export function tearDownKeepingReleases(teardown: () => void): Releasable[] {
  const outer = { isTearingDown, postponed };
  const releases: Releasable[] = [];
  isTearingDown = true;
  postponed = releases;
  try {
    runHook(teardown);
  } finally {
    ({ isTearingDown, postponed } = outer);
  }
  return releases;
}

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
