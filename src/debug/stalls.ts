/*
 * Stalls that wait for the same stage are one episode, with one report. The episode lasts until that stage moves, or
 * until all that waited at the time of the report have left.
 */
import type { Stage } from '../backpressure/stage';
import { labelOf, writeReport } from './describe';
import type { History } from './history';
import { remediesForStall } from './remedies';
import type { StallReport } from './report';
import { type Node, reach, WaitGraph } from './waitGraph';

function isBusy(node: Node): boolean {
  return node.isWaiting || node.isHolding;
}

export class Stalls {
  readonly #history: History;

  constructor(history: History) {
    this.#history = history;
  }

  /** Forgets the stages that no longer wait or hold, and returns the others. */
  weed(): Node[] {
    const { busy } = this.#history;
    const nodes = [...new WaitGraph(this.#history).nodes.values()].filter(isBusy);
    busy.clear();
    nodes.forEach(({ stage }) => busy.add(stage));
    return nodes;
  }

  /** The watched stages that wait or hold, and not for something that rests on purpose. */
  suspects(): Node[] {
    return this.weed().filter(({ stage, progressAt }) => this.#history.of(stage).isWatched && progressAt < Infinity);
  }

  /** Reports the stall of `waiter`, unless it is part of an episode that has been reported. */
  report(waiter: Node, what: string): StallReport | undefined {
    const stalled = reach(waiter, (node) => (this.#isReported(node) ? [] : node.dependencies));
    if (stalled.some((node) => this.#isReported(node))) {
      return undefined;
    }
    const root = reach(waiter, (node) => node.blockers).find((node) => node.blockers.size === 0) ?? waiter;
    // Behind it are those that it blocks, and the stages whose tasks are stuck in it.
    const isStalled = new Set(stalled);
    const behind = (node: Node): Node[] =>
      [...node.dependents].filter((each) => node.blocked.has(each) || !isStalled.has(each));
    const nodes = [...reach(root, behind).reverse(), ...stalled];
    const goesOn = this.#whileAnyWaits(nodes.filter(isBusy).map(({ stage }) => stage));
    for (const { stage } of stalled) {
      this.#history.of(stage).reportedStall = goesOn;
    }
    const headline = `${what} at ${labelOf(root, this.#history)}.`;
    return writeReport('stalled', { headline, nodes, remedies: remediesForStall(root) }, this.#history);
  }

  #isReported({ stage }: Node): boolean {
    return this.#history.of(stage).reportedStall?.() ?? false;
  }

  #whileAnyWaits(stages: Stage[]): () => boolean {
    const history = this.#history;
    const waits = stages.map((stage) => ({ stage, since: history.of(stage).waitingSince }));
    return () => waits.some(({ stage, since }) => history.busy.has(stage) && history.of(stage).waitingSince === since);
  }
}
