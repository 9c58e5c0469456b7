/*
 * Stalls that wait for the same stage are one episode, with one report. The episode lasts until that stage moves, or
 * until all that waited at the time of the report have left.
 */
import type { Watched } from '../kernel/monitor';
import { labelOf, writeReport } from './describe';
import { diagnoseStall, isAcrossSubject } from './diagnosis';
import { type History, stagesAfter } from './history';
import type { StallReport } from './report';
import { Node, reach, WaitGraph } from './waitGraph';

function isBusy(node: Node): boolean {
  return node.isWaiting || node.isHolding;
}

function isIdle(stage: Watched): boolean {
  const status = stage.status();
  const hasOpenChunk = status.kind === 'buffer' && status.gathered! > 0;
  return status.kind === 'channel' ? status.receivers.length > 0 : hasOpenChunk || isAwaited(stage);
}

function isAwaited(stage: Watched): boolean {
  const status = stage.status();
  return 'isAwaited' in status && status.isAwaited === true;
}

export class Stalls {
  readonly #history: History;

  constructor(history: History) {
    this.#history = history;
  }

  /** Forgets the stages that no longer wait or hold, and returns the others. */
  weed(): Node[] {
    const { busy, idle } = this.#history;
    const nodes = [...new WaitGraph(this.#history).nodes.values()].filter(isBusy);
    busy.clear();
    [...idle].filter((stage) => !isIdle(stage)).forEach((stage) => idle.delete(stage));
    nodes.forEach(({ stage }) => busy.add(stage));
    return nodes;
  }

  /** The watched stages that wait or hold. It leaves out those that wait for a pause or a rate limiter. */
  suspects(): Node[] {
    return this.weed().filter(({ stage, progressAt }) => this.#history.of(stage).isWatched && progressAt < Infinity);
  }

  /** Waits that are in order while the program runs, and that leave work undone if it exits. */
  suspectsAtExit(): Node[] {
    const busy = this.weed();
    const pauses = busy.filter(({ status, holds }) => 'isPause' in status && holds.some(isAcrossSubject));
    const channels = [...this.#history.idle].flatMap((stage) => this.#withAwaitingSinks(new Node(stage)));
    // A sink is reported by itself only if no stage before it explains why it waits.
    const explained = new Set([
      ...busy.flatMap(({ stage }) => [stage, ...stagesAfter(stage.subscriber)]),
      ...channels.flatMap(({ dependents }) => [...dependents].map(({ stage }) => stage)),
    ]);
    const sinks = [...this.#history.idle].filter((stage) => isAwaited(stage) && !explained.has(stage));
    return [...pauses, ...channels, ...sinks.map((stage) => new Node(stage))];
  }

  /** Returns the open channel if a promise waits for it, directly or in a sink. Those sinks become its dependents. */
  #withAwaitingSinks(channel: Node): Node[] {
    const receivers = channel.status.kind === 'channel' ? channel.status.receivers : [];
    for (const sink of receivers.flatMap(stagesAfter).filter(isAwaited)) {
      channel.dependents.add(new Node(sink));
    }
    return channel.dependents.size > 0 || receivers.includes(undefined) ? [channel] : [];
  }

  /** Reports the stall of `waiter`, unless it is part of an episode that has been reported. */
  report(waiter: Node, what: string): StallReport | undefined {
    const stalled = reach(waiter, (node) => (this.#isReported(node) ? [] : node.dependencies));
    if (stalled.some((node) => this.#isReported(node))) {
      return undefined;
    }
    const root = reach(waiter, (node) => node.blockers).find((node) => node.blockers.size === 0) ?? waiter;
    // The report also names the stages that the root blocks, and those whose tasks are stuck in it.
    const isStalled = new Set(stalled);
    const behind = (node: Node): Node[] =>
      [...node.dependents].filter((each) => node.blocked.has(each) || !isStalled.has(each));
    const nodes = [...reach(root, behind).reverse(), ...stalled];
    const waiters = nodes.filter(isBusy).map(({ stage }) => stage);
    const goesOn = waiters.length > 0 ? this.#whileAnyWaits(waiters) : () => true;
    const {
      remedy,
      finding,
      alsoNamed = [],
    } = diagnoseStall(
      root,
      [...this.#history.idle].map((stage) => new Node(stage)),
    );
    for (const { stage } of stalled) {
      this.#history.of(stage).reportedStall = goesOn;
    }
    const headline = `${what} at ${labelOf(root, this.#history)}.`;
    return writeReport(
      'stalled',
      { headline, nodes: [...nodes, ...alsoNamed], finding, remedies: [remedy] },
      this.#history,
    );
  }

  #isReported({ stage }: Node): boolean {
    return this.#history.of(stage).reportedStall?.() ?? false;
  }

  #whileAnyWaits(stages: Watched[]): () => boolean {
    const history = this.#history;
    const waits = stages.map((stage) => ({ stage, since: history.of(stage).waitingSince }));
    return () => waits.some(({ stage, since }) => history.busy.has(stage) && history.of(stage).waitingSince === since);
  }
}
