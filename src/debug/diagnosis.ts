/*
 * Which remedy fits a stall or a backlog. docs/troubleshooting.md lists the same traps.
 */
import type { Holder } from '../kernel/currentSource';
import { hotSourceOf } from '../kernel/windows/hotSource';
import { Input } from '../kernel/input';
import { Link } from '../kernel/link';
import type { Status, Watched } from '../kernel/monitor';
import { describe, isObject } from '../util/arguments';
import { examine } from '../util/examine';
import { figure } from './describe';
import { stagesAfter, watchedBehind } from './history';
import type { Remedy } from './remedies';
import { type Node, reach } from './waitGraph';

type TasksStatus = Extract<Status, { kind: 'tasks' }>;

export interface Diagnosis {
  readonly remedy: Remedy;
  /** Stages that are part of the trap, though nothing is known to wait for them. */
  readonly alsoNamed?: Node[];
  /** A sentence about this very stall, which goes before the remedy. */
  readonly finding?: string;
}

/** `root` is the stage that is blocked by nothing else. `idle` are the stages that wait for input. */
export function diagnoseStall(root: Node, idle: Node[]): Diagnosis {
  const { status } = root;
  switch (status.kind) {
    case 'tasks':
      return diagnoseTasks(root, status, idle);
    case 'hold':
      return { remedy: 'forgottenRelease' };
    case 'reader':
      return { remedy: status.isAwaited ? 'sourceDoesNotEnd' : 'nobodyReads' };
    case 'channel':
      return { remedy: status.receivers.length > 0 ? 'nobodyCloses' : 'nobodyReceives' };
    case 'semaphore':
      return { remedy: remedyForPermits(root) };
    case 'resting':
      return { remedy: 'pausedByOwnSource' };
    case 'join':
      if (status.silentInputs.length === 0) {
        return { remedy: 'heldByAnotherCopy' };
      }
      return { remedy: upstreamHoldsOf(root).some(isAcrossSubject) ? 'joinHoldsSharedSource' : 'joinInputIsSilent' };
    case 'batches':
      return { remedy: 'batchHasNoSlot' };
    case 'closing':
      return { remedy: status.isStream ? 'streamDoesNotClose' : 'cleanupDoesNotEnd' };
    default:
      return { remedy: 'heldByAnotherCopy' };
  }
}

function diagnoseTasks(root: Node, status: TasksStatus, idle: Node[]): Diagnosis {
  const heads = status.inners?.map(hotSourceOf) ?? [];
  if (containsGroup(status.currentValue)) {
    return { remedy: 'groupInSink' };
  }
  if (containsGroup(status.nextValue) || (status.queued > 0 && heads.some((head) => head?.kind === 'group'))) {
    return { remedy: 'groupHasNoSlot' };
  }
  if (status.running === 0) {
    return { remedy: status.isAwaited ? 'sourceDoesNotEnd' : 'heldByAnotherCopy' };
  }
  const dependencies = dependenciesOf(root);
  const semaphore = dependencies.find(isSemaphore) ?? untracedSemaphoreOf(root);
  if (semaphore) {
    return { remedy: remedyForPermits(semaphore), alsoNamed: [...semaphore.blocked, semaphore] };
  }
  const chunker = idle.find((node) => mayBeAwaitedChunker(node, root, status.running));
  if (chunker) {
    return { remedy: 'chunkCannotFill', alsoNamed: [chunker] };
  }
  const upstream = reach(root, (node) => node.blocked);
  if (upstream.some((node) => node.status.kind === 'channel' && node.status.senders >= status.running)) {
    return { remedy: 'sendsToItself' };
  }
  const stuckInner = dependencies.find((node) => node.blockers.size === 0 && node.blocked.size > 0);
  if (stuckInner && stuckInner.status.kind !== 'tasks') {
    return diagnoseStall(stuckInner, idle);
  }
  if (holdsSharedSourceForLaterTask(root)) {
    return { remedy: 'laterTaskHoldsSharedSource' };
  }
  if (root.holds.some(isAcrossSubject)) {
    return { remedy: 'holdsSharedSource' };
  }
  if (status.isFinishing) {
    return { remedy: heads.some((head) => head?.dropsValues) ? 'finishOnAfterSplit' : 'finishOnWaitsForTask' };
  }
  if (root.isHolding && status.queued > 0 && heads.length > 0 && heads.every(Boolean)) {
    return { remedy: 'taskReadsSubject' };
  }
  if (status.blocked && status.running < status.concurrency) {
    const finding = `The key ${describe(status.blocked.key)} is busy, and prefetch is ${figure(status.capacity!)}.`;
    return { remedy: 'keyIsStuck', finding };
  }
  return { remedy: 'taskDoesNotEnd' };
}

/** Whether `value` is a group, or has one as a field, as in `{ key, rows }`. It calls none of the user's getters. */
function containsGroup(value: unknown): boolean {
  const descriptors = isObject(value) ? examine(() => Object.getOwnPropertyDescriptors(value)) : undefined;
  const fields = Object.values(descriptors ?? {});
  return [value, ...fields.map((field): unknown => field.value)].some((each) => hotSourceOf(each)?.dropsValues);
}

function dependenciesOf(node: Node): Node[] {
  return reach(node, ({ dependencies }) => dependencies).slice(1);
}

function isSemaphore({ status }: Node): boolean {
  return status.kind === 'semaphore';
}

/**
 * Finds a semaphore whose holders wait for `root`, and at which a call waits that may have come from one of `root`'s
 * tasks.
 */
function untracedSemaphoreOf(root: Node): Node | undefined {
  return reach(root, ({ dependents }) => dependents).find(
    (node) => isSemaphore(node) && [...node.blocked].some(({ isUntraced }) => isUntraced),
  );
}

function remedyForPermits(semaphore: Node): Remedy {
  const awaited = dependenciesOf(semaphore);
  const waiters = [...semaphore.blocked];
  const isCycle = waiters.some((waiter) => awaited.includes(waiter));
  const holding = awaited.find(
    ({ status, blocked }) => status.kind === 'tasks' && blocked.size > 0 && status.running > 0,
  );
  if (holding && (isCycle || waiters.some(({ isUntraced }) => isUntraced))) {
    const last = reach(holding, ({ blockers }) => blockers).at(-1)!;
    return last.holds.some(isForTask) ? 'permitBehindOrder' : 'permitCycle';
  }
  if (isCycle) {
    return 'secondPermit';
  }
  return isHeldOnlyByRuns(semaphore) ? 'taskDoesNotEnd' : 'permitIsKept';
}

/** `run` gives its permit back when its work ends, so nobody has forgotten to. */
function isHeldOnlyByRuns({ status }: Node): boolean {
  const holders = 'holders' in status ? [...status.holders] : [];
  return holders.length > 0 && holders.every(({ origin }) => origin.name === 'run');
}

/**
 * Whether `root`'s tasks may be waiting for this chunker. They would reach it through a channel or a Subject, which we
 * cannot trace. So we go by whether its open chunk has a value for each running task.
 */
function mayBeAwaitedChunker({ stage, status }: Node, root: Node, running: number): boolean {
  const isInSamePipe = (): boolean =>
    stagesAfter(stage.subscriber).includes(root.stage) || stagesAfter(root.stage.subscriber).includes(stage);
  return status.kind === 'buffer' && (status.gathered ?? 0) >= running && !isInSamePipe();
}

function isForTask({ subscription }: Holder): boolean {
  return subscription instanceof Link && !(subscription instanceof Input);
}

/**
 * Whether a holder holds a source of another pipe, through a Subject. A group or a window does not count, since a stage
 * inside one is meant to hold the source.
 */
export function isAcrossSubject({ subscription, sources }: Holder): boolean {
  if (!(subscription instanceof Link) || (hotSourceOf(subscription.source)?.kind ?? 'subject') !== 'subject') {
    return false;
  }
  return sources.some((source) => !source.isOver && source.isKeptAliveBy?.(subscription) === false);
}

function holdsSharedSourceForLaterTask(root: Node): boolean {
  const taskHolds = root.holds.filter(isForTask);
  const heldStages = new Set<Watched | undefined>(taskHolds.flatMap(({ sources }) => sources.map(watchedBehind)));
  const inTasks = [...root.blocked].filter(({ stage }) => heldStages.has(stage));
  return [...taskHolds, ...inTasks.flatMap(upstreamHoldsOf)].some(isAcrossSubject);
}

/** The holds of `start`, and of all that it holds. */
function upstreamHoldsOf(start: Node): Holder[] {
  return reach(start, ({ blocked }) => blocked).flatMap(({ holds }) => holds);
}

export function diagnoseBacklog({ status, isHolding }: Node, backlog: number): Remedy[] {
  if ('waiters' in status) {
    return ['callsPileUp'];
  }
  if (status.kind === 'tasks' && status.queued <= backlog) {
    return [status.startsEveryTask ? 'unboundedConcurrency' : 'resultsPileUp'];
  }
  if (status.kind === 'tasks' && status.expands) {
    return ['expandKeepsGrowing'];
  }
  if (status.kind === 'batches') {
    return ['batchHasNoSlot'];
  }
  if (status.kind === 'channel' && status.senders > 0) {
    return ['sendsAreNotAwaited'];
  }
  if ('capacity' in status && status.capacity === Infinity) {
    return [status.kind === 'tasks' ? 'unboundedPrefetch' : 'unboundedCapacity'];
  }
  const cause = isHolding ? 'holdsDoNotLast' : 'sourceCannotBeHeld';
  const slotsAreFull = status.kind === 'tasks' && status.running > 1 && status.running === status.concurrency;
  return slotsAreFull ? [cause, 'tooFewSlots'] : [cause];
}
