/*
 * Unsubscribe first, release second. RxJS tears branches down one by one, so a hold or a permit that the first
 * branch gave back at once would let an endless source run into the next branch, which is about to close.
 */
import { reportUnhandled } from '../internal/report';
import { runHook } from './currentSource';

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
