import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { measure } from '../support/figures';
import { record, stuck } from '../support/helpers';
import { reportsOn } from '../support/stalls';
import type { Section } from './parts/description';
import { callback, count, positiveDuration, scheduler } from './parts/kinds';

export const section: Section = {
  measureStages: {
    page: 'measureStages',
    types: ['MeasureStagesOptions', 'MeasuredStages', 'Bottleneck', 'StageFigures'],
    signatures: {
      measureStages: { call: (options) => sluice.measureStages(options).stop(), options: { scheduler } },
    },
    withoutStage: {
      passOn: (value) => (measure(), record(sluice.flow([value]).pipe(sluice.buffered())).values),
    },
  },

  watchStalls: {
    page: 'watchStalls',
    types: ['WatchStallsOptions', 'StallReport', 'StageReport'],
    signatures: {
      watchStalls: {
        call: (options) => sluice.watchStalls(options)(),
        options: { after: positiveDuration, backlog: count(1), onReport: callback, scheduler },
      },
    },
    withoutStage: {
      passOn: (value) => {
        const keyed = sluice.concurrentMap(() => rx.NEVER, { key: () => value, prefetch: 1 });
        const reports = reportsOn(() => {
          [stuck(), keyed].forEach((stage) => sluice.flow([value, value, value]).pipe(stage).subscribe());
          void sluice.safeCollect(sluice.flow([value, value]), () => rx.NEVER);
        });
        return reports.length === 3 ? [value] : reports;
      },
    },
  },
};
