/*
 * A subscriber may push a value back into its own pipe. The current source is then a stage further down that pipe. If
 * we held that stage, it and we would wait for each other. So no hold may close a cycle.
 *
 * To search upstream at every hold would cost as much as all the held sources together. So each node has a depth, which
 * is greater than that of any node that holds it. A hold on a deeper node cannot close a cycle, and needs no search. A
 * node keeps its depth when the hold is released, so after the first few values only fed-back values need a search.
 */
import type { Holdable, Holder } from './currentSource';
import type { Watched } from './monitor';

/** A stage or a channel, in the graph of who holds whom. */
export class GraphNode {
  readonly watched: Watched;
  depth = 0;
  /** The holders whose values leave through this node, and which therefore wait while it is held. */
  inputs: Set<Holder> | undefined;

  constructor(watched: Watched, inputs?: Set<Holder>) {
    this.watched = watched;
    this.inputs = inputs;
  }

  addInput(holder: Holder): void {
    this.inputs ??= new Set();
    this.inputs.add(holder);
  }

  removeInput(holder: Holder): void {
    this.inputs!.delete(holder);
  }
}

/** Another copy of the library does not update our depths. Once one has joined a pipe, they prove nothing. */
let depthsAreComplete = true;

export function meetAnotherCopy(): void {
  depthsAreComplete = false;
}

/** The node of `source`, or `undefined` if that source comes from another copy of the library. */
export function graphNodeOf(source: object): GraphNode | undefined {
  return 'node' in source && source.node instanceof GraphNode ? source.node : undefined;
}

/**
 * Whether the depths prove that `node` is upstream of `output`. If they do not, it still may be, and the caller must
 * search.
 */
export function isUpstreamOf(node: GraphNode, output: GraphNode): boolean {
  return node.depth > output.depth && depthsAreComplete === true;
}

/** Whether `holder`, whose values leave through `output`, can hold `source` without closing a cycle. */
export function admitHold(holder: Holder, output: GraphNode, source: Holdable): boolean {
  const node = graphNodeOf(source);
  if (!node) {
    meetAnotherCopy();
    return !source.blocks(holder);
  }
  if (isUpstreamOf(node, output)) {
    return true;
  }
  if (isWaitedForBy(node, holder)) {
    return false;
  }
  deepen(node, output.depth + 1);
  return true;
}

/** Whether `holder` is an input of `start`, or of a node that `start` holds, however far upstream. */
export function isWaitedForBy(start: GraphNode, holder: object): boolean {
  const reached = new Set([start]);
  for (const node of reached) {
    if (node.inputs?.has(holder as Holder)) {
      return true;
    }
    for (const source of sourcesHeldBy(node)) {
      const upstream = graphNodeOf(source);
      if (upstream) {
        reached.add(upstream);
      } else if (source.blocks(holder)) {
        return true;
      }
    }
  }
  return false;
}

function deepen(start: GraphNode, startDepth: number): void {
  const pending = [{ node: start, depth: startDepth }];
  for (const { node, depth } of pending) {
    if (node.depth < depth) {
      node.depth = depth;
      for (const upstream of sourcesHeldBy(node).flatMap((source) => graphNodeOf(source) ?? [])) {
        pending.push({ node: upstream, depth: depth + 1 });
      }
    }
  }
}

function sourcesHeldBy(node: GraphNode): Holdable[] {
  return [...(node.inputs ?? [])].flatMap((holder) => holder.sources);
}
