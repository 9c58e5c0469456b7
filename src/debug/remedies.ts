/*
 * What a report advises. docs/troubleshooting.md shows the same traps with examples.
 */
import type { Status } from '../backpressure/stage';
import { type Node, reach } from './waitGraph';

type TasksStatus = Extract<Status, { kind: 'tasks' }>;

const GROUPS =
  'A group or a window waits for a slot, and the running ones cannot end while it does. ' +
  'Give each a slot with concurrency: Infinity. A buffer does not help: a group loses its values until it starts.';
const SENDS_TO_ITSELF =
  'If these tasks await send() on the channel that feeds them, they wait for themselves. ' +
  'Give that channel capacity: Infinity.';
const PERMIT_BEHIND_ORDER =
  'A later task keeps a permit while its results wait for their turn, and an earlier task waits for that permit. ' +
  'Let the later one finish, with buffered({ capacity: Infinity }) after withPermit, or use concurrentMap.';
const TASK_DOES_NOT_END =
  'If a task is only slow, raise `after`. If it can hang, give it a timeout. If it waits for a later value of its own ' +
  'source, or if this stage only listens in on a Subject that the source writes to, put unheld() before this stage.';
const FORGOTTEN_RELEASE =
  'Call the function that holdSource() returned on every path, errors and unsubscription included.';
const NOBODY_READS =
  'Nothing asks for the next value. Check that the body of the loop ends, and that an iterator or a stream that is ' +
  'no longer read has been closed.';
const NOBODY_RECEIVES =
  'Nobody receives from the channel. Start a receiver before you await send(), or cancel() the channel when its ' +
  'last receiver stops.';
const PERMIT_IS_KEPT =
  'No permit has come back. Release each one in a finally block, or use run(). A holder must not wait for another ' +
  'permit of the same semaphore, nor, as a later task of concurrentMapOrdered, for its turn.';
const HELD_UNSEEN = 'It is held from another copy of the library, which has to call watchStalls itself.';

/** `root` is the stage that is blocked by nothing else. */
export function remediesForStall(root: Node): string[] {
  const { status } = root;
  switch (status.kind) {
    case 'tasks':
      return remediesForTasks(root, status);
    case 'hold':
      return [FORGOTTEN_RELEASE];
    case 'reader':
      return [NOBODY_READS];
    case 'channel':
      return [NOBODY_RECEIVES];
    case 'semaphore':
      return [PERMIT_IS_KEPT];
    default:
      return [HELD_UNSEEN];
  }
}

function remediesForTasks(root: Node, { groupIsQueued, running, results }: TasksStatus): string[] {
  if (groupIsQueued) {
    return [GROUPS];
  }
  if (running === 0) {
    return [HELD_UNSEEN];
  }
  const dependencies = reach(root, (node) => node.dependencies).slice(1);
  const semaphore = dependencies.find(({ status }) => status.kind === 'semaphore');
  if (semaphore) {
    const holderWaitsForUs = reach(semaphore, (node) => node.dependencies).includes(root);
    return [results > 0 && holderWaitsForUs ? PERMIT_BEHIND_ORDER : PERMIT_IS_KEPT];
  }
  const upstream = reach(root, (node) => node.blocked);
  if (upstream.some(({ status }) => status.kind === 'channel' && status.senders >= running)) {
    return [SENDS_TO_ITSELF, TASK_DOES_NOT_END];
  }
  const stuckPart = dependencies.find((node) => node.blockers.size === 0 && node.blocked.size > 0);
  return stuckPart && stuckPart.status.kind !== 'tasks' ? remediesForStall(stuckPart) : [TASK_DOES_NOT_END];
}

const UNBOUNDED = 'Its capacity is Infinity. Give it a finite one, with a drop policy if its producer cannot wait.';
const UNBOUNDED_PREFETCH =
  'Its prefetch is Infinity, as it is by default with a key and unlimited concurrency. State one.';
const RESULTS_PILE_UP =
  'Its tasks emit from sources that it cannot hold, such as Subjects and groups. If the results wait for their turn, ' +
  'use concurrentMap; if for a slow consumer, return a flow from the task.';
const HOLDS_DO_NOT_LAST =
  'It holds a source, yet values keep coming. A hold ends with its subscription, so repeat, retry and expand start ' +
  'afresh each time: use chunkedByTimeOrSize for take with repeat, idleTimeout for timeout with retry, and a loop ' +
  'inside one flow for expand. A merged source that cannot be held has the same effect.';
const SOURCE_CANNOT_BE_HELD =
  'Its source cannot be held. Use flow in place of from, or channelOver for a Subject, and no stock operator with a ' +
  'queue or a timer in between. Or bound the queue, with buffered({ capacity, overflow }) before this stage.';
const TOO_FEW_SLOTS = 'If its tasks mostly wait, as for a delay, raise their concurrency.';
export const HOLDS_NOTHING =
  'Call holdSource() while the value is being delivered, before any await, and check that its source can be held.';

export function remediesForBacklog({ status, isHolding }: Node, backlog: number): string[] {
  if (status.kind === 'tasks' && status.queued <= backlog) {
    return [RESULTS_PILE_UP];
  }
  if ('capacity' in status && status.capacity === Infinity) {
    return [status.kind === 'tasks' ? UNBOUNDED_PREFETCH : UNBOUNDED];
  }
  const cause = isHolding ? HOLDS_DO_NOT_LAST : SOURCE_CANNOT_BE_HELD;
  const slotsAreFull = status.kind === 'tasks' && status.running > 1 && status.running === status.concurrency;
  return slotsAreFull ? [cause, TOO_FEW_SLOTS] : [cause];
}
