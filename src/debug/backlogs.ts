/*
 * Finds queues that grow too long. A queue is reported when it passes the limit, and not again until it has been down
 * to half of that.
 */
import type { Status, Watched } from '../kernel/monitor';
import { figure, labelOf, writeReport } from './describe';
import { diagnoseBacklog } from './diagnosis';
import type { History } from './history';
import type { StallReport } from './report';
import { Node, reach, WaitGraph } from './waitGraph';

/** A map has two queues, its values and its results, and the one that has just grown may be the shorter. */
function hasMoreThan(limit: number, status: Status): boolean {
  return ('queued' in status && status.queued > limit) || (status.kind === 'tasks' && status.results > limit);
}

function isWithinOwnBound(size: number, limit: number, status: Status): boolean {
  const capacity = 'capacity' in status ? status.capacity : undefined;
  if (status.kind === 'channel' && status.senders > 0) {
    return status.senders <= limit;
  }
  return capacity !== undefined && capacity < Infinity && size <= capacity;
}

function isUnreleased(stage: Watched): boolean {
  const status = stage.status();
  return status.kind === 'hold' && !status.isReleased;
}

export class Backlogs {
  readonly #limit: number;
  readonly #history: History;
  /** The calls of `holdSource` that found nothing to hold. Those that have been released are removed in bulk. */
  #emptyHolds: Watched[] = [];
  #weedAbove: number;
  #hasReportedEmptyHolds = false;

  constructor(limit: number, history: History) {
    this.#limit = limit;
    this.#weedAbove = limit;
    this.#history = history;
  }

  checkQueue(stage: Watched, size: number): StallReport | undefined {
    const notes = this.#history.of(stage);
    if (notes.hasReportedBacklog) {
      const half = Math.ceil(this.#limit / 2);
      notes.hasReportedBacklog = size > half || hasMoreThan(half, stage.status());
      return undefined;
    }
    if (size <= this.#limit) {
      return undefined;
    }
    const status = stage.status();
    // A limit is often made before `watchStalls` is called, and is watched all the same.
    if (!(notes.isWatched || 'waiters' in status) || isWithinOwnBound(size, this.#limit, status)) {
      return undefined;
    }
    notes.hasReportedBacklog = true;
    const node = new WaitGraph(this.#history).nodeOf(stage);
    const headline = `the queue of ${labelOf(node, this.#history)} has passed ${figure(this.#limit)}.`;
    const nodes = reach(node, ({ blockers }) => blockers);
    return writeReport('backlog', { headline, nodes, remedies: diagnoseBacklog(node, this.#limit) }, this.#history);
  }

  /**
   * If `holdSource` holds nothing, work piles up in the user's own code. All that we can see of that is the number of
   * such calls.
   */
  checkEmptyHold(stage: Watched): StallReport | undefined {
    if (this.#limit === Infinity) {
      return undefined;
    }
    this.#emptyHolds.push(stage);
    if (this.#emptyHolds.length <= this.#weedAbove) {
      return undefined;
    }
    this.#emptyHolds = this.#emptyHolds.filter(isUnreleased);
    const unreleased = this.#emptyHolds.length;
    this.#weedAbove = Math.max(this.#limit, 2 * unreleased);
    if (this.#hasReportedEmptyHolds || unreleased <= this.#limit) {
      this.#hasReportedEmptyHolds &&= unreleased > this.#limit / 2;
      return undefined;
    }
    this.#hasReportedEmptyHolds = true;
    const headline = `more than ${figure(this.#limit)} calls of holdSource() are unreleased, and hold nothing.`;
    return writeReport('backlog', { headline, nodes: [new Node(stage)], remedies: ['holdsNothing'] }, this.#history);
  }
}
