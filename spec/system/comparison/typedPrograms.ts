/*
 * Typed programs of one line each: every use below, of every export that it names. Many compile against no release. Those
 * that compile against one must compile today.
 */
export const PREAMBLE = `
import * as rx from 'rxjs';
import * as s from 'rxjs-sluice';
declare const signal: AbortSignal, anything: any, unknownValue: unknown, rows: rx.Observable<{ id: number }>;
declare const plain: s.RateLimiter, named: s.RateLimiter<'a'>, anyNames: s.RateLimiter<string>;
declare const instance: InstanceType<typeof s.RateLimiter>, semaphore: s.Semaphore;
declare const fetchRows: (ids: number[]) => Promise<string[]>, streamRows: (ids: number[]) => rx.Observable<string[]>;
`;

const limits = ['plain', 'named', 'anyNames', 'instance', 'semaphore'];
const weights = ['{}', '{ weight: 2 }', '{ weight: { a: 2 } }'];
const works = [
  '() => 1',
  'async () => 1',
  '() => anything',
  '() => unknownValue',
  '() => Promise.reject(1)',
  'generic',
];

const limitPrograms = limits.flatMap((limit) => [
  ...['acquire', 'tryAcquire'].flatMap((method) => [
    ...weights.flatMap((options) => [
      `${limit}.${method}(${options})`,
      `${limit}.${method}.call(${limit}, ${options})`,
      `${limit}.${method}.apply(${limit}, [${options}])`,
      `${limit}.${method}.bind(${limit})(${options})`,
      `(${options}) satisfies Parameters<typeof ${limit}.${method}>[0]`,
    ]),
    `(...all: Parameters<typeof ${limit}.${method}>) => ${limit}.${method}(...all)`,
    `(options: Parameters<typeof ${limit}.${method}>[0]) => options?.weight?.['a']`,
    `(options: Parameters<typeof ${limit}.${method}>[0]): s.RateOptions<string> | undefined => options`,
    `({ ${method}: (options) => (options?.weight?.['a'], anything) }) satisfies Pick<typeof ${limit}, '${method}'>`,
  ]),
  ...weights.flatMap((options) => [
    ...works.map((work) => `<T>(generic: () => T) => ${limit}.run(${work}, ${options})`),
    `${limit}.run<number>(() => 1, ${options})`,
    `${limit}.run.call(${limit}, () => 1, ${options})`,
    `${limit}.run.bind(${limit})(() => 1, ${options})`,
    `(${options}) satisfies Parameters<typeof ${limit}.run>[1]`,
    `rows.pipe(s.withPermit(${limit}, ${options}))`,
  ]),
  `(options: Parameters<typeof ${limit}.run>[1]) => options?.weight?.['a']`,
  `({ run: (_, options) => (options?.weight?.['a'], anything) }) satisfies Pick<typeof ${limit}, 'run'>`,
  `rows.pipe(s.rateLimited(${limit}, { weigh: ({ id }) => id }))`,
  ...limits.map((other) => `${limit} satisfies typeof ${other}`),
]);

const genericPrograms = ['acquire', 'tryAcquire'].flatMap((method) =>
  [
    `limiter.${method}(options)`,
    `limiter.${method}.call(limiter, options)`,
    `limiter.${method}.call(limiter, { weight })`,
    `limiter.${method}({ weight })`,
    `({ weight }) satisfies typeof options`,
  ].map(
    (use) =>
      `<N extends string>(limiter: s.RateLimiter<N>, weight: s.PerLimit<N>, options: Parameters<s.RateLimiter<N>['${method}']>[0]) => ${use}`,
  ),
);

const batchPrograms = [
  ...['fetchRows', 'streamRows'].flatMap((load) => [
    `s.batchCalls(${load})(1).then((row) => row.length)`,
    `s.batchCalls(${load}, { keyOf: Number })(1).then((row) => row?.length)`,
    `((ids) => ${load}(ids as number[])) satisfies Parameters<typeof s.batchCalls>[0]`,
  ]),
  '(...all: Parameters<typeof s.batchCalls>) => s.batchCalls(...all)',
  'async (load: Parameters<typeof s.batchCalls>[0]) => (await load([], anything)).length',
  '(options: Parameters<typeof s.batchCalls>[1]) => options?.maxSize',
];

const project = 'async ({ id }, index, { signal }) => id + index';
const otherPrograms = [
  ...['concurrentMap', 'concurrentMapOrdered', 'mapLatest'].flatMap((map) => [
    `rows.pipe(s.${map}(${project})) satisfies rx.Observable<number>`,
    `rows.pipe(s.${map}<{ id: number }, Promise<number>>(${project}, {})) satisfies rx.Observable<number>`,
    `rows.pipe(s.${map}(${project}, { key: ({ id }) => id })) satisfies rx.Observable<number>`,
    `(...all: Parameters<typeof s.${map}>) => s.${map}(...all)`,
    `(options: Parameters<typeof s.${map}>[1]) => rows.pipe(s.${map}(${project}, options))`,
  ]),
  '(options: s.RateOptions<never, number>) => options.actualWeight?.(1).toFixed()',
  '({ actualWeight: () => undefined }) satisfies s.RateOptions',
  '(options: s.ChunkOptions<{ id: number }>) => rows.pipe(s.chunkedByTimeOrSize(options))',
  '(...all: Parameters<typeof s.safeCollect>) => all[1](1, 0, { signal })',
  '(...all: Parameters<typeof s.safeCollect>) => s.safeCollect(...all)',
  's.safeCollect(rows, ({ id }) => id, { signal })',
  '(limit: s.RateLimiter | { run<R>(work: () => R): Promise<R> }) => limit.run(() => 1)',
  '({ signal }) satisfies s.TaskContext',
  '(input: s.FlowInput<string>) => s.flow(input) satisfies rx.Observable<string>',
  'new ReadableStream<string>() satisfies s.FlowInput<string>',
  '({ read: () => [], stop() {} }) satisfies s.MeasuredStages',
  "({ name: '', location: '', subscriptions: 0, emitted: 0, waiting: 0, running: 0, busyMs: 0, heldMs: 0 }) satisfies s.StageFigures",
  '(stages: s.MeasuredStages) => stages.read().map((row: s.StageFigures) => row.busyMs)',
  's.measureStages() satisfies s.MeasuredStages',
  's.measureStages().read().map(({ busyMs, location }) => busyMs + (location ?? ""))',
];

export const typedPrograms = [...limitPrograms, ...genericPrograms, ...batchPrograms, ...otherPrograms];
