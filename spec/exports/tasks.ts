import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { mapping, pipeOf } from './parts/adapters';
import type { Section } from './parts/description';
import { callback, choice, count, fn, kind, limiter, mapOptions, positiveDuration, scheduler } from './parts/kinds';
import { keyTrial, mapTrial, schedulerTrial } from './parts/trials';

/** The trials expect the first error. As with `catchError`, one from this callback would replace it, so it is dropped. */
const failingAgain = (world, name: string) => (error: unknown) => {
  try {
    world.call(name);
  } catch {
    // The task's error follows.
  }
  throw error;
};

export const section: Section = {
  concurrentMap: {
    page: 'concurrentMaps',
    types: ['ConcurrentMapOptions', 'ExpandOptions', 'Progress', 'Project', 'TaskContext'],
    diagrams: { ConcurrentMapOptions: ['concurrencyPerKey', 'finishOn'], ExpandOptions: ['expand'] },
    signatures: {
      concurrentMap: {
        args: { project: callback },
        required: { key: fn },
        options: { ...mapOptions, expand: callback },
        shorthand: true,
      },
    },
    stages: {
      concurrentMap: mapping((project) => sluice.concurrentMap(project, 1)),
      'concurrentMap with no prefetch': mapping((project) =>
        sluice.concurrentMap(project, { concurrency: 1, prefetch: 0 }),
      ),
      'concurrentMap with every option': {
        apply: pipeOf(({ callback, watch }) => {
          const { signal } = new AbortController();
          watch(signal);
          const options = { key: () => 0, concurrencyPerKey: 2, prefetch: 1, finishOn: signal, onProgress: rx.noop };
          return sluice.concurrentMap((value) => rx.from([value]), { ...options, expand: () => (callback(), []) });
        }),
        takesCallback: true,
      },
    },
    trials: {
      concurrentMap: mapTrial(sluice.concurrentMap, {
        expand: (world) => ({ expand: (result) => (world.call('expand'), result <= 2 ? [world.newValue()] : []) }),
      }),
    },
  },

  concurrentMapOrdered: {
    page: 'concurrentMaps',
    types: ['ConcurrentMapOrderedOptions'],
    signatures: {
      concurrentMapOrdered: {
        args: { project: callback },
        required: { key: fn },
        options: { ...mapOptions, readAhead: count(0) },
        shorthand: true,
      },
    },
    stages: {
      concurrentMapOrdered: mapping((project) => sluice.concurrentMapOrdered(project, 1)),
      'concurrentMapOrdered with a key': {
        apply: pipeOf(({ callback }) =>
          sluice.concurrentMapOrdered((value) => rx.from([value]), { key: () => callback(), prefetch: 1 }),
        ),
        takesCallback: true,
      },
    },
    trials: {
      concurrentMapOrdered: mapTrial(sluice.concurrentMapOrdered, { readAhead: () => ({ readAhead: 0 }) }),
    },
  },

  mapLatest: {
    page: 'mapLatest',
    diagrams: { mapLatest: ['latestPerKey'] },
    signatures: {
      mapLatest: { args: { project: callback }, options: { onNewer: choice('cancel', 'finish'), key: callback } },
    },
    stages: {
      mapLatest: mapping(sluice.mapLatest),
      'mapLatest that finishes': mapping((project) => sluice.mapLatest(project, { onNewer: 'finish' })),
      'mapLatest with a key': mapping((project) => sluice.mapLatest(project, { key: () => 0 })),
    },
    trials: {
      mapLatest: {
        apply: (source, options, world) => source.pipe(sluice.mapLatest(world.task, options)),
        options: { onNewer: () => ({ onNewer: 'finish' }), key: keyTrial },
        runsTasks: true,
        drops: true,
      },
    },
  },

  retrying: {
    page: 'retrying',
    types: ['RetryingOptions'],
    signatures: {
      retrying: {
        args: { project: callback },
        options: {
          count: count(0),
          delay: { allowed: 'a function, or 0 to 2147483647 ms', good: [fn, 0, 5], wrongType: ['5', null, rx.NEVER] },
          timeout: positiveDuration,
          limit: kind('a Semaphore or a RateLimiter', [new sluice.Semaphore(1), limiter()]),
          onGiveUp: callback,
          scheduler,
        },
      },
    },
    stages: {
      retrying: {
        // The source is the attempt, and the subscriber stands for the map.
        apply: (source) =>
          sluice.retrying(() => source, { count: 0, timeout: 1e6, limit: new sluice.Semaphore(2) })(0, 0, {} as never),
        forwardsHolds: true,
      },
    },
    trials: {
      retrying: {
        apply(source, options, world) {
          // A value is handed back when its onGiveUp fails. The trials have counted it already, as started.
          const givenUp = new Set();
          const onGiveUp = options.onGiveUp && ((error, value) => (givenUp.add(value), options.onGiveUp(error)));
          const onUndelivered = (value) => givenUp.delete(value) || world.handBack(value);
          const project = sluice.retrying(world.task, { ...options, onGiveUp });
          return source.pipe(sluice.concurrentMap(project, { concurrency: 2, onUndelivered }));
        },
        options: {
          count: () => ({ count: 0 }),
          delay: (world) => ({ count: 1, delay: failingAgain(world, 'delay') }),
          timeout: () => ({ timeout: 1000 }),
          limit: (world) => ({ limit: world.semaphore }),
          onGiveUp: (world) => ({ onGiveUp: failingAgain(world, 'onGiveUp') }),
          scheduler: schedulerTrial,
        },
        // A second attempt would count as a second task for its value.
        always: () => ({ count: 0 }),
        runsTasks: true,
      },
    },
  },
};
