import type { Holder } from '../kernel/currentSource';
import type { Status, Watched } from '../kernel/monitor';
import { memberOf } from '../util/examine';

/** What is open in one stage, channel or limit, by the words with which a failure shows it. */
export interface Counts {
  /** For a channel: how many `receive` calls and loops wait at it. */
  readonly subscribed?: number;
  readonly waiting?: number;
  readonly running?: number;
  readonly 'cancelled but still running'?: number;
  readonly 'not released'?: number;
  readonly 'waiting for a cleanup'?: number;
}

export function hasAny(counts: Counts): boolean {
  return Object.values(counts).some((count: number) => count > 0);
}

function isClosed(owner: object): boolean {
  return memberOf(memberOf(owner, 'subscriber'), 'closed') === true;
}

/** Whether it is a channel or a semaphore at which no sender or caller waits. It may still have values, or permits out. */
export function isAtRest(watched: Watched): boolean {
  const status = watched.status();
  return (status.kind === 'channel' && status.senders === 0) || (status.kind === 'semaphore' && status.waiters === 0);
}

function countsIn(status: Status, holder: Holder | undefined): Counts {
  switch (status.kind) {
    case 'flow':
      return {};
    case 'buffer':
      return { waiting: status.values ?? status.queued };
    case 'tasks':
      return { waiting: status.queued + status.results, running: status.running };
    case 'batches':
      return { waiting: status.calls, running: status.running };
    case 'closing':
      return { 'waiting for a cleanup': 1 };
    case 'hold':
      // A source that has been unsubscribed has no more need of the release.
      return {
        'not released': Number(!status.isReleased && holder?.sources.some((source) => !isClosed(source)) === true),
      };
    case 'caller':
      return { waiting: status.queued + Number(status.waitsFor !== undefined) };
    case 'channel':
      return { subscribed: status.receivers.filter((each) => !each).length, waiting: status.queued + status.senders };
    case 'semaphore':
      return { waiting: status.waiters, 'not released': Math.round(status.permitsOut * 1e6) / 1e6 };
    case 'resting':
      return { waiting: status.queued + (status.waiters ?? 0) };
    case 'reader':
    case 'join':
      return { waiting: status.queued };
  }
}

/** A map does not wait for the promises that it has cancelled, so one that has ended has nothing open. A sink does wait. */
function isOver(watched: Watched): boolean {
  return isClosed(watched) && !('closings' in watched);
}

export function countsOf(watched: Watched, holder: Holder | undefined): Counts {
  return isOver(watched) || watched.origin.isPart ? {} : countsIn(watched.status(), holder);
}

/** How many promises have outlived their stage, and not yet settled. */
export function cancelledIn(watched: Watched): number {
  const status = isOver(watched) ? watched.status() : undefined;
  return status?.kind === 'tasks' ? status.running : 0;
}
