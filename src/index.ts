export { Channel } from './channel/channel';
export { channelOver } from './channel/channelOver';
export { ChannelClosedError } from './channel/closedError';
export type { ReceiveChannel, SendChannel } from './channel/interfaces';
export type { ChannelOptions } from './channel/options';
export type { ReceiveResult, TryReceiveResult, TrySendResult } from './channel/results';

export { callbackFlow } from './sources/callbackFlow';
export { channelFlow } from './sources/channelFlow';
export type { FlowInput } from './sources/cursor';
export { flow } from './sources/flow';
export { fromAbortable } from './sources/fromAbortable';
export type { ChannelFlowScope, ProducerScope } from './sources/producers';

export { buffered, type BufferedOptions, BufferOverflowError, conflate } from './operators/buffered';
export { chunkedByTimeOrSize, type ChunkOptions } from './chunks/chunkedByTimeOrSize';
export {
  concurrentMap,
  type ConcurrentMapOptions,
  concurrentMapOrdered,
  type ConcurrentMapOrderedOptions,
  type ExpandOptions,
  type Progress,
} from './maps/concurrentMap';
export { firstOrError, firstOrNull, firstResult, type FirstResult } from './operators/first';
export { idleTimeout } from './operators/idleTimeout';
export { mapLatest } from './maps/mapLatest';
export { mergeSorted } from './joins/mergeSorted';
export type { Project } from './maps/project';
export { pauseWhen } from './operators/pauseWhen';
export { rateLimited } from './limits/rateLimited';
export { sendTo } from './channel/sendTo';
export { singleOrError, singleOrNull, singleResult, type SingleResult } from './operators/single';
export { takeUntilCancelled } from './operators/takeUntilCancelled';
export { timeSliced } from './operators/timeSliced';
export { unheld } from './operators/unheld';
export { withPermit } from './limits/withPermit';
export { zipped } from './joins/zipped';

export { awaitFirst, awaitSingle } from './sinks/awaitValue';
export { type CollectOptions, safeCollect } from './sinks/safeCollect';
export { toAsyncIterable } from './sinks/toAsyncIterable';
export { toChannel } from './sinks/toChannel';
export { toReadableStream } from './sinks/toReadableStream';

export { batchCalls, type BatchCallsOptions } from './batchCalls/batchCalls';
export type { Permit } from './limits/permit';
export {
  type PerLimit,
  type QuotaOptions,
  RateLimiter,
  type RateLimiterOptions,
  type RateOptions,
} from './limits/rateLimiter';
export { type PermitOptions, Semaphore } from './limits/semaphore';
export { holdSource } from './kernel/holdSource';
export type { StageReport, StallReport } from './debug/report';
export { watchStalls, type WatchStallsOptions } from './debug/watchStalls';
export type { ForeignObservable } from './util/foreign';
export type { AbortOptions } from './cancellation/abort';
export type { TaskContext } from './task/task';
export type { CancellationToken } from './cancellation/token';
