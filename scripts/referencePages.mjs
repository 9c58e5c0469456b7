/** The sections of the reference's index, each with its pages and the exports on them. */
export const SECTIONS = {
  Sources: {
    flow: ['flow', 'FlowInput'],
    fromAbortable: ['fromAbortable'],
    producers: ['callbackFlow', 'channelFlow', 'ProducerScope', 'ChannelFlowScope'],
    joins: ['zipped', 'mergeSorted'],
  },
  Tasks: {
    concurrentMaps: [
      'concurrentMap',
      'concurrentMapOrdered',
      'ConcurrentMapOptions',
      'ConcurrentMapOrderedOptions',
      'ExpandOptions',
      'Progress',
      'Project',
      'TaskContext',
    ],
    mapLatest: ['mapLatest'],
  },
  Batches: {
    chunkedByTimeOrSize: ['chunkedByTimeOrSize', 'ChunkOptions'],
    batchCalls: ['batchCalls', 'BatchCallsOptions'],
  },
  Limits: {
    RateLimiter: ['RateLimiter', 'RateLimiterOptions', 'QuotaOptions', 'RateOptions', 'PerLimit'],
    Semaphore: ['Semaphore', 'Permit', 'PermitOptions'],
    withPermit: ['withPermit'],
    rateLimited: ['rateLimited'],
  },
  'Buffers and pauses': {
    buffered: ['buffered', 'conflate', 'BufferedOptions', 'BufferOverflowError'],
    pauseWhen: ['pauseWhen'],
    timeSliced: ['timeSliced'],
    holds: ['holdSource', 'unheld'],
  },
  Stopping: {
    takeUntilCancelled: ['takeUntilCancelled', 'CancellationToken', 'AbortOptions'],
    idleTimeout: ['idleTimeout'],
  },
  'One value': {
    first: ['firstOrError', 'firstOrNull', 'firstResult', 'awaitFirst', 'FirstResult'],
    single: ['singleOrError', 'singleOrNull', 'singleResult', 'awaitSingle', 'SingleResult'],
  },
  Sinks: {
    safeCollect: ['safeCollect', 'CollectOptions', 'ForeignObservable'],
    readers: ['toAsyncIterable', 'toReadableStream'],
  },
  Channels: {
    Channel: [
      'Channel',
      'ChannelOptions',
      'SendChannel',
      'ReceiveChannel',
      'TrySendResult',
      'ReceiveResult',
      'TryReceiveResult',
      'ChannelClosedError',
    ],
    channelAdapters: ['channelOver', 'sendTo', 'toChannel'],
  },
  Debugging: {
    measureStages: ['measureStages', 'MeasureStagesOptions', 'MeasuredStages', 'StageFigures'],
    watchStalls: ['watchStalls', 'WatchStallsOptions', 'StallReport', 'StageReport'],
  },
  'From rxjs-sluice/testing': {
    testing: [
      'FlowTestScheduler',
      'FlowRunHelpers',
      'AsyncRunHelpers',
      'ColdFlow',
      'HoldLog',
      'FakeTask',
      'Log',
      'countReadAhead',
    ],
  },
};

/** Diagrams of options, by the export that has them. */
export const MORE_DIAGRAMS = {
  ChunkOptions: ['chunksPerKey'],
  ConcurrentMapOptions: ['concurrencyPerKey', 'finishOn'],
  ExpandOptions: ['expand'],
};
