import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { record } from '../support/helpers';
import { pipeOf } from './parts/adapters';
import type { Section } from './parts/description';
import { channelOptions, duration, observable, scheduler } from './parts/kinds';
import { bufferTrials, schedulerTrial, smallBuffer } from './parts/trials';

export const section: Section = {
  buffered: {
    page: 'buffered',
    types: ['BufferedOptions'],
    signatures: {
      buffered: { options: channelOptions('error') },
    },
    stages: {
      buffered: { apply: pipeOf(() => sluice.buffered({ capacity: 1 })) },
    },
    trials: {
      buffered: {
        apply: (source, options) => source.pipe(sluice.buffered(options)),
        options: { ...bufferTrials, 'overflow that fails': () => ({ overflow: 'error' }) },
        always: smallBuffer,
      },
    },
  },

  conflate: {
    page: 'buffered',
    signatures: {},
    stages: {
      conflate: { apply: pipeOf(sluice.conflate) },
    },
    trials: {
      conflate: { apply: (source) => source.pipe(sluice.conflate()), drops: true },
    },
  },

  BufferOverflowError: {
    page: 'buffered',
    signatures: {},
    withoutStage: {
      passOn: (value) => (value instanceof sluice.BufferOverflowError ? [] : [value]),
    },
  },

  pauseWhen: {
    page: 'pauseWhen',
    signatures: {
      pauseWhen: { args: { paused: observable } },
    },
    stages: {
      pauseWhen: {
        apply: pipeOf(() =>
          sluice.pauseWhen(new rx.Observable<boolean>(() => rx.asyncScheduler.schedule(rx.noop, 1e6))),
        ),
      },
    },
    trials: {
      pauseWhen: { apply: (source, _, world) => source.pipe(sluice.pauseWhen(world.sideInput('paused'))) },
    },
  },

  timeSliced: {
    page: 'timeSliced',
    signatures: {
      timeSliced: { args: { budgetMs: duration }, options: { scheduler } },
    },
    stages: {
      timeSliced: { apply: pipeOf(() => sluice.timeSliced(1000)), forwardsHolds: true },
    },
    trials: {
      timeSliced: {
        apply: (source, options) => source.pipe(sluice.timeSliced(0, options)),
        options: { scheduler: schedulerTrial },
      },
    },
  },

  holdSource: {
    page: 'holds',
    signatures: {},
    withoutStage: {
      use: () => record(sluice.flow([1]), { hold: true }).release(),
      passOn: (value) => record(sluice.flow([value, 0]), { hold: true }).values,
    },
  },

  unheld: {
    page: 'holds',
    signatures: {},
    stages: {
      unheld: { apply: pipeOf(sluice.unheld) },
    },
    trials: {
      unheld: { apply: (source) => source.pipe(sluice.unheld()) },
    },
  },
};
