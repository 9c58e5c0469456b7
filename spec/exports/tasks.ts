import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { mapping, pipeOf } from './parts/adapters';
import type { Section } from './parts/description';
import { callback, choice, count, fn, mapOptions } from './parts/kinds';
import { mapTrial } from './parts/trials';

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
    signatures: {
      mapLatest: { args: { project: callback }, options: { onNewer: choice('cancel', 'finish') } },
    },
    stages: {
      mapLatest: mapping(sluice.mapLatest),
      'mapLatest that finishes': mapping((project) => sluice.mapLatest(project, { onNewer: 'finish' })),
    },
    trials: {
      mapLatest: {
        apply: (source, options, world) => source.pipe(sluice.mapLatest(world.task, options)),
        options: { onNewer: () => ({ onNewer: 'finish' }) },
        runsTasks: true,
        drops: true,
      },
    },
  },
};
