import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { pipeOf } from './parts/adapters';
import type { Section } from './parts/description';
import {
  api,
  callback,
  choice,
  count,
  duration,
  finiteDuration,
  fn,
  notNumbers,
  observable,
  scheduler,
  waitOptions,
} from './parts/kinds';
import { handsBack, keyTrial, schedulerTrial } from './parts/trials';

export const section: Section = {
  chunkedByTimeOrSize: {
    page: 'chunkedByTimeOrSize',
    types: ['ChunkOptions'],
    diagrams: { ChunkOptions: ['maxIdle', 'chunksPerKey'] },
    signatures: {
      chunkedByTimeOrSize: {
        required: { maxWeight: 1, weigh: fn, key: fn },
        options: {
          maxSize: count(1),
          maxWait: duration,
          timerStart: { ...choice('firstItem', 'lastItem', 'previousChunk'), good: ['firstItem', 'lastItem'] },
          maxWeight: {
            allowed: 'a number above 0',
            good: [0.5, Infinity],
            outOfRange: [NaN, 0, -1],
            wrongType: notNumbers,
          },
          weigh: callback,
          flush: observable,
          scheduler,
          onUndelivered: callback,
          key: callback,
          maxPending: count(1),
          maxIdle: duration,
        },
      },
    },
    stages: {
      chunkedByTimeOrSize: {
        apply: pipeOf(({ callback }) =>
          sluice.chunkedByTimeOrSize({
            maxWait: 1000,
            timerStart: 'previousChunk',
            maxWeight: 1,
            weigh: () => (callback(), 1),
            flush: new rx.Observable(() => rx.asyncScheduler.schedule(rx.noop, 1e6)),
          }),
        ),
        expected: (values) => values.map((value) => [value]),
        takesCallback: true,
      },
      'chunkedByTimeOrSize with a key': {
        apply: pipeOf(({ callback }) =>
          sluice.chunkedByTimeOrSize({ maxWait: 1000, maxSize: 1, key: () => callback() }),
        ),
        expected: (values) => values.map((value) => [value]),
        takesCallback: true,
      },
    },
    trials: {
      chunkedByTimeOrSize: {
        apply: (source, options) => source.pipe(sluice.chunkedByTimeOrSize(options)),
        options: {
          maxSize: () => ({ maxSize: 1 }),
          maxWait: () => ({ maxWait: 5 }),
          timerStart: () => ({ maxWait: 5, timerStart: 'lastItem', maxIdle: undefined }),
          maxIdle: () => ({ maxIdle: 3, timerStart: undefined }),
          maxWeight: (world) => ({ maxWeight: 3, weigh: () => (world.call('weigh'), 2) }),
          weigh: (world) => ({ maxWeight: 9, weigh: () => (world.call('weigh'), 1) }),
          key: keyTrial,
          maxPending: (world) => ({ ...keyTrial(world), maxPending: 2 }),
          flush: (world) => ({ flush: world.sideInput('flush') }),
          scheduler: schedulerTrial,
        },
        always: (world) => ({ maxSize: 2, ...handsBack(world) }),
      },
    },
  },

  batchCalls: {
    page: 'batchCalls',
    types: ['BatchCallsOptions'],
    signatures: {
      batchCalls: {
        args: { loadMany: callback },
        options: { keyOf: callback, maxSize: count(1), maxWait: finiteDuration, concurrency: count(1), scheduler },
      },
      'a call of batchCalls': { call: (options) => api.batchCalls(() => [1])(1, options), options: waitOptions },
    },
    withoutStage: {
      use: () => sluice.batchCalls((keys) => keys)(1),
      passOn: async (key) => (await sluice.batchCalls((keys) => [keys], { keyOf: ([first]) => first })(key))!,
    },
  },
};
