/*
 * A value that is fed back from further down names that stage as its source. To hold it would be to wait for
 * ourselves, so no hold may close a cycle.
 *
 * Searching upstream at every hold would cost as much as all the held sources together. So each stage has a depth,
 * greater than that of any stage that holds it. A hold on a deeper stage cannot close a cycle and needs no search.
 * Depths outlast holds, so after the first few values that is every hold but those that are fed back.
 */
import type { Holdable } from './currentSource';
import { type Feeder, type Stage, stageOf } from './stage';

/** Another copy of the library does not keep our depths, so once one has joined a pipe they prove nothing. */
let depthsAreComplete = true;

export function meetAnotherCopy(): void {
  depthsAreComplete = false;
}

/** Whether `consumer`, which feeds `outputs`, can hold `source` without closing a cycle. If so, it must. */
export function admitHold(consumer: Feeder, outputs: readonly Stage[], source: Holdable): boolean {
  const stage = stageOf(source);
  if (!stage) {
    meetAnotherCopy();
    return !source.blocks(consumer);
  }
  const depth = outputs.reduce(below, 0);
  if (depthsAreComplete && stage.depth >= depth) {
    return true;
  }
  if (isWaitedForBy(stage, consumer)) {
    return false;
  }
  deepen(stage, depth);
  return true;
}

function below(depth: number, output: Stage): number {
  return Math.max(depth, output.depth + 1);
}

/** Whether `consumer` feeds `start`, or feeds a stage that `start` holds, however far upstream. */
export function isWaitedForBy(start: Stage, consumer: object): boolean {
  const reached = new Set([start]);
  for (const stage of reached) {
    if (stage.feeders?.has(consumer as Feeder)) {
      return true;
    }
    for (const source of sourcesHeldBy(stage)) {
      const upstream = stageOf(source);
      if (upstream) {
        reached.add(upstream);
      } else if (source.blocks(consumer)) {
        return true;
      }
    }
  }
  return false;
}

function deepen(start: Stage, startDepth: number): void {
  const pending = [{ stage: start, depth: startDepth }];
  for (const { stage, depth } of pending) {
    if (stage.depth < depth) {
      stage.depth = depth;
      for (const upstream of sourcesHeldBy(stage).flatMap((source) => stageOf(source) ?? [])) {
        pending.push({ stage: upstream, depth: depth + 1 });
      }
    }
  }
}

function sourcesHeldBy(stage: Stage): Holdable[] {
  return [...(stage.feeders ?? [])].flatMap((feeder) => feeder.sources);
}
