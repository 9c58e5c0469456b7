/*
 * What a report can advise. For each of these, spec/debug/remedies.spec.ts provokes it, follows it, and sees the
 * program finish.
 */
export const REMEDIES = {
  taskDoesNotEnd: 'A task has not ended. If it is only slow, raise `after`. If it can hang, give it a timeout.',
  groupHasNoSlot:
    'A group or a window waits for a slot, and the running ones cannot end while it does. ' +
    'Give each a slot with concurrency: Infinity. If the groups replay their values, you can instead put unheld() ' +
    'before this stage. Any other group loses its values until it starts.',
  groupInSink:
    'This sink handles one value at a time, and that is a group or a window, which cannot end while the sink holds its ' +
    'source. Handle the groups in concurrentMap, and collect its results.',
  keyIsStuck:
    'A task of that key has not ended. Its later values wait, and once they fill prefetch, no other key gets a value. ' +
    'In an ordered map, readAhead may stop the others first. If the task can hang, give it a timeout that stops its work. ' +
    'If it awaits a job of its own key, queue that job without awaiting it.',
  finishOnWaitsForTask:
    'finishOn lets the running tasks finish, and one has not. If it is only slow, raise `after`. If it can hang, ' +
    'set a deadline: put takeUntilCancelled last in the pipe.',
  finishOnAfterSplit:
    'finishOn has unsubscribed the source, so a window or a Subject that a task reads may never complete. ' +
    'In place of finishOn, put takeUntilCancelled before the split.',
  sourceDoesNotEnd:
    'A promise awaits the next value or the end of this source, and nothing is left that could bring either. ' +
    'If the source is a Subject, complete it. Otherwise a task or a read before this sink has never settled.',
  taskReadsSubject:
    'Its tasks wait for a Subject. If the held source feeds that Subject, they cannot end. ' +
    'Let every task start, with concurrency: Infinity.',
  holdsSharedSource:
    'This stage holds its source through a Subject or share, so nothing else that reads that source gets a value. ' +
    'Put unheld() before this stage.',
  laterTaskHoldsSharedSource:
    'A later task holds a shared source while its results wait for their turn, and so an earlier task cannot read on. ' +
    'End each task with buffered({ capacity: Infinity }), or use concurrentMap.',
  sendsToItself:
    'If these tasks await send() on the channel that feeds them, they wait for themselves. ' +
    'Give that channel capacity: Infinity.',
  chunkCannotFill:
    'If these tasks wait for that chunk, it can never fill, since no more tasks can start. Give the chunker a maxWait.',
  permitBehindOrder:
    'A later task keeps a permit while its results wait for their turn, and an earlier task waits for that permit. ' +
    'Let the later one finish, with buffered({ capacity: Infinity }) after withPermit, or use concurrentMap.',
  permitCycle:
    'This is a cycle: the holders of the permits are held by a stage that waits for a permit of the same Semaphore. ' +
    'Give that stage a Semaphore of its own.',
  secondPermit:
    'A holder of a permit waits for another permit of the same Semaphore. Do the inner work under the first permit.',
  permitIsKept:
    'No permit has come back. If the work that has one can hang, give it a timeout. ' +
    'If you acquire permits yourself, release each in a finally block, or use run().',
  forgottenRelease: 'Call the function that holdSource() returned on every path, errors and unsubscription included.',
  nobodyReads:
    'Nothing asks for the next value. Check that the body of the loop ends, and that an iterator or a stream that is ' +
    'no longer read has been closed.',
  nobodyReceives:
    'Nobody receives from the channel. Start a receiver before you await send(), or cancel() the channel when its ' +
    'last receiver stops.',
  nobodyCloses: 'Something awaits the next value or the end of this channel. Call close() after the last send.',
  pausedByOwnSource:
    'If the value that ends the pause comes from the source that the pause holds, it can never arrive. ' +
    'Put unheld() before pauseWhen.',
  joinHoldsSharedSource:
    'The input that is ahead holds a shared source, so the other input cannot catch up. ' +
    'End each input with buffered({ capacity: Infinity }).',
  joinInputIsSilent:
    'It needs a value from every input, and one has none. If that input has no more, complete it. ' +
    'If it is only slow, raise `after`.',
  batchHasNoSlot:
    'A batch waits for an earlier loadMany to end. If loadMany calls this same loader, it waits for itself. ' +
    'Leave concurrency unset.',
  streamDoesNotClose:
    'The cancel() of a stream has not settled. For a branch of tee() or of response.clone(), it settles only with ' +
    'the other branch. Read or cancel that branch without awaiting this one first.',
  cleanupDoesNotEnd:
    "The input's cleanup has not ended. Give a timeout to what its finally block, or its return(), awaits.",
  heldByAnotherCopy: 'It is held from another copy of the library, which has to call watchStalls itself.',

  unboundedCapacity: 'Its capacity is Infinity. Give it a finite one, with a drop policy if its producer cannot wait.',
  unboundedPrefetch: 'Its prefetch is Infinity, so its queue has no limit. State one.',
  unboundedConcurrency:
    'Its concurrency is Infinity, so it starts every task, however many results wait. State a finite one.',
  expandKeepsGrowing:
    'expand adds values faster than the tasks finish. Keep a Set of the values that it has returned, and return only ' +
    'new ones. If they are all new, stop at a depth.',
  callsPileUp:
    'Calls arrive faster than this limit lets them through. Stock mergeMap and Promise.all make them all at once. ' +
    'Make them from concurrentMap over a flow, with a modest concurrency.',
  sendsAreNotAwaited: 'Its senders do not wait for room. Await each send() before the next.',
  resultsPileUp:
    'Its tasks emit from sources that it cannot hold, such as Subjects and groups. If the results wait for their turn, ' +
    'use concurrentMap; if for a slow consumer, return a flow from the task.',
  holdsDoNotLast:
    'It holds a source, yet values keep coming. A hold ends with its subscription, and repeat, retry and expand ' +
    'subscribe anew. For take with repeat, use chunkedByTimeOrSize. For timeout with retry, use idleTimeout. ' +
    'For expand, use the expand option of concurrentMap. A merged source that cannot be held has the same effect.',
  sourceCannotBeHeld:
    'Its source cannot be held. Use flow in place of from, or channelOver for a Subject. ' +
    'Put no stock operator with a queue or a timer in between. ' +
    'If values may be dropped, you can instead put buffered({ capacity, overflow }) before this stage.',
  tooFewSlots: 'If its tasks mostly wait, as for a delay, raise their concurrency.',
  holdsNothing:
    'Call holdSource() while the value is being delivered, before any await, and check that its source can be held.',
};

export type Remedy = keyof typeof REMEDIES;
