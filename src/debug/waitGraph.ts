/*
 * Who waits for whom, at one moment.
 *
 * - A stage is blocked by those that hold it, and a call by the channel or the limit that it waits at.
 * - A stage depends on what blocks it, and on its work: the parts of its tasks, or the holders of its permits.
 * - A stage is making progress if anything that it depends on, however indirectly, is.
 */
import type { Holder } from '../kernel/currentSource';
import type { Status, Watched } from '../kernel/monitor';
import { type History, watchedBehind } from './history';

export class Node {
  readonly stage: Watched;
  readonly status: Status;
  readonly blockers = new Set<Node>();
  readonly blocked = new Set<Node>();
  readonly dependencies = new Set<Node>();
  readonly dependents = new Set<Node>();
  readonly holds: Holder[] = [];
  /** Whether it is a call that waits, and that cannot be traced to a task or a subscription. */
  isUntraced = false;
  /** When it, or anything that it depends on, last moved. `Infinity` if any of them rests on purpose. */
  progressAt = -Infinity;

  constructor(stage: Watched) {
    this.stage = stage;
    this.status = stage.status();
  }

  /** Whether it holds any source, even one of another copy of the library. */
  get isHolding(): boolean {
    return this.holds.length > 0;
  }

  /**
   * Whether the stage waits on purpose. A pause does not count if it holds the source whose value began it, since the
   * value that ends it may then never come.
   */
  get isResting(): boolean {
    const { status } = this;
    const pauser = status.kind === 'resting' && status.pausedBy && watchedBehind(status.pausedBy);
    return (
      status.kind === 'resting' &&
      !(pauser && reach(this, ({ blocked }) => blocked).some(({ stage }) => stage === pauser))
    );
  }

  /** Whether a value, a source or a call waits here. An idle stage that is held does not count. */
  get isWaiting(): boolean {
    const { status } = this;
    switch (status.kind) {
      case 'flow':
        return status.isOpen && this.blockers.size > 0;
      case 'channel':
        return status.queued > 0 && this.blockers.size > 0;
      case 'hold':
        return this.isHolding;
      case 'tasks':
        return status.queued > 0 || status.results > 0 || status.errorWaits === true || status.isFinishing === true;
      case 'caller':
        return status.queued > 0 || status.waitsFor !== undefined;
      case 'join':
      case 'batches':
      case 'buffer':
      case 'reader':
        return status.queued > 0;
      case 'closing':
        return true;
      case 'semaphore':
      case 'resting':
        return false;
    }
  }
}

/** `start` and all that `next` leads to from it, nearest first. */
export function reach(start: Node, next: (node: Node) => Iterable<Node>): Node[] {
  const reached = new Set([start]);
  for (const node of reached) {
    for (const each of next(node)) {
      reached.add(each);
    }
  }
  return [...reached];
}

export class WaitGraph {
  readonly nodes = new Map<Watched, Node>();
  readonly #history: History;

  constructor(history: History) {
    this.#history = history;
    for (const stage of history.busy) {
      this.nodeOf(stage);
    }
    for (const node of this.nodes.values()) {
      this.#addEdges(node);
    }
    this.#allowForUntracedRateLimits();
    this.#spreadProgress();
  }

  nodeOf(stage: Watched): Node {
    let node = this.nodes.get(stage);
    if (!node) {
      node = new Node(stage);
      this.nodes.set(stage, node);
    }
    return node;
  }

  #addEdges(node: Node): void {
    const { status } = node;
    const { holds, parent } = this.#history.of(node.stage);
    for (const holder of holds) {
      if (holder.sources.length === 0) {
        holds.delete(holder);
      } else {
        node.holds.push(holder);
      }
      for (const source of holder.sources) {
        const held = watchedBehind(source);
        if (held) {
          this.#block(this.nodeOf(held), node);
        }
      }
    }
    if (status.kind === 'caller' && status.waitsFor) {
      this.#block(node, this.nodeOf(status.waitsFor));
      node.isUntraced = !node.stage.subscriber && !parent;
    }
    if (status.kind === 'semaphore') {
      status.holders.forEach((holder) => this.#depend(node, this.nodeOf(holder)));
    }
    if (parent) {
      this.#depend(this.nodeOf(parent), node);
    }
  }

  /**
   * If a task calls a rate limiter after an `await`, we cannot tell which task it was. So a quiet stage is assumed to
   * wait for the oldest such call, if that call began before the stage would have counted as stalled. The call will
   * end, so a real stall is only reported later.
   */
  #allowForUntracedRateLimits(): void {
    const history = this.#history;
    const nodes = [...this.nodes.values()];
    // The calls are in the order in which they began to wait.
    const oldest = nodes.find(({ isUntraced, blockers }) => isUntraced && [...blockers][0].isResting);
    if (!oldest) {
      return;
    }
    for (const node of nodes.filter((each) => this.#runsUsersCode(each))) {
      const { movedAt, waitingSince, heldAt } = history.of(node.stage);
      if (history.of(oldest.stage).waitingSince < Math.max(movedAt, waitingSince, heldAt) + history.patience) {
        this.#depend(node, oldest);
      }
    }
  }

  /**
   * Whether the node stands for the user's own code: a task, the holder of a permit, or the body of a `for await` loop.
   */
  #runsUsersCode({ stage, status }: Node): boolean {
    const isLoopedOver =
      status.kind === 'channel' && status.subscribers === 0 && this.#history.of(stage).movedAt > -Infinity;
    return ['tasks', 'batches', 'semaphore', 'reader'].includes(status.kind) || isLoopedOver;
  }

  #block(node: Node, blocker: Node): void {
    node.blockers.add(blocker);
    blocker.blocked.add(node);
    this.#depend(node, blocker);
  }

  #depend(node: Node, dependency: Node): void {
    node.dependencies.add(dependency);
    dependency.dependents.add(node);
  }

  #spreadProgress(): void {
    const resting = new Set([...this.nodes.values()].filter(({ isResting }) => isResting));
    const movedAt = (node: Node): number => (resting.has(node) ? Infinity : this.#history.of(node.stage).movedAt);
    // In this order each node gets its time once, however long the chains are.
    const latestFirst = [...this.nodes.values()].sort((a, b) => (movedAt(a) < movedAt(b) ? 1 : -1));
    for (const mover of latestFirst) {
      const time = movedAt(mover);
      const isBehind = (node: Node): boolean => node.progressAt < time;
      if (isBehind(mover)) {
        for (const node of reach(mover, ({ dependents }) => [...dependents].filter(isBehind))) {
          node.progressAt = time;
        }
      }
    }
  }
}
