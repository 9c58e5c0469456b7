/*
 * Unsubscribe first, release second. RxJS tears branches down one by one, so a hold or a permit that the first
 * branch gave back at once would let an endless source run into the next branch, which is about to close.
 */
import { runHook } from './currentSource';

let postponed: (() => void)[] | undefined;

/** Runs `teardown` as a hook, and then the releases that came up during it. */
export function tearDown(teardown: () => void): void {
  const outer = postponed;
  const releases: (() => void)[] = [];
  postponed = releases;
  runHook(teardown);
  postponed = outer;
  releases.forEach(afterTeardown);
}

/** Runs `release` once the teardown in progress is over, or now if there is none. */
export function afterTeardown(release: () => void): void {
  if (postponed) {
    postponed.push(release);
  } else {
    release();
  }
}
