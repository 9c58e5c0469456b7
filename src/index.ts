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
export { chunkedByTimeOrSize, type ChunkOptions } from './operators/chunkedByTimeOrSize';
export {
  concurrentMap,
  type ConcurrentMapOptions,
  concurrentMapOrdered,
  type ConcurrentMapOrderedOptions,
  type ExpandOptions,
} from './operators/concurrentMap';
export { firstOrError, firstOrNull, firstResult, type FirstResult } from './operators/first';
export { idleTimeout } from './operators/idleTimeout';
export { mapLatest } from './operators/mapLatest';
export { mergeSorted } from './operators/mergeSorted';
export type { Progress } from './maps/taskPool';
export type { Project } from './maps/project';
export { pauseWhen } from './operators/pauseWhen';
export { rateLimited } from './operators/rateLimited';
export { sendTo } from './operators/sendTo';
export { singleOrError, singleOrNull, singleResult, type SingleResult } from './operators/single';
export { takeUntilCancelled } from './operators/takeUntilCancelled';
export { timeSliced } from './operators/timeSliced';
export { unheld } from './operators/unheld';
export { withPermit } from './operators/withPermit';
export { zipped } from './operators/zipped';

export { awaitFirst, awaitSingle } from './sinks/awaitValue';
export { type CollectOptions, safeCollect } from './sinks/safeCollect';
export { toAsyncIterable } from './sinks/toAsyncIterable';
export { toChannel } from './sinks/toChannel';
export { toReadableStream } from './sinks/toReadableStream';

export { batchCalls, type BatchCallsOptions } from './batching/batchCalls';
export type { Permit } from './limits/permit';
export {
  type PerLimit,
  type QuotaOptions,
  RateLimiter,
  type RateLimiterOptions,
  type RateOptions,
} from './limits/rateLimiter';
export { type PermitOptions, Semaphore } from './limits/semaphore';
export { holdSource } from './backpressure/holdSource';
export type { StageReport, StallReport } from './debug/report';
export { watchStalls, type WatchStallsOptions } from './debug/watchStalls';
export type { ForeignObservable } from './internal/foreign';
export type { AbortOptions } from './task/abort';
export type { TaskContext } from './task/task';
export type { CancellationToken } from './task/token';
