import * as sluice from 'rxjs-sluice';
import { pipeOf } from './parts/adapters';
import type { Section } from './parts/description';
import { choice, duration, scheduler, token } from './parts/kinds';
import { schedulerTrial } from './parts/trials';

export const section: Section = {
  takeUntilCancelled: {
    page: 'takeUntilCancelled',
    types: ['CancellationToken', 'AbortOptions'],
    signatures: {
      takeUntilCancelled: {
        args: {
          token,
        },
        options: { onCancel: choice('complete', 'error') },
      },
    },
    stages: {
      takeUntilCancelled: {
        apply: pipeOf(({ signal }) => sluice.takeUntilCancelled(signal)),
        takesSignal: true,
        forwardsHolds: true,
      },
    },
    trials: {
      takeUntilCancelled: {
        apply: (source, options, world) => source.pipe(sluice.takeUntilCancelled(world.cancellingSignal(), options)),
        options: { onCancel: () => ({ onCancel: 'error' }) },
      },
    },
  },

  idleTimeout: {
    page: 'idleTimeout',
    signatures: {
      idleTimeout: { args: { ms: duration }, options: { scheduler } },
    },
    stages: {
      idleTimeout: { apply: pipeOf(() => sluice.idleTimeout(60_000)), forwardsHolds: true },
    },
    trials: {
      idleTimeout: {
        apply: (source, options) => source.pipe(sluice.idleTimeout(1000, options)),
        options: { scheduler: schedulerTrial },
      },
    },
  },
};
