import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import type { Section } from './parts/description';
import { callback, channelOptions, fn, kind, sources } from './parts/kinds';

export const section: Section = {
  flow: {
    page: 'flow',
    types: ['FlowInput'],
    signatures: {
      flow: {
        args: {
          input: kind('an Iterable, an AsyncIterable or a stream', [[], 'text', fn], rx.NEVER, Promise.resolve()),
        },
      },
    },
    stages: {
      flow: {
        apply: (source, { callback, watch }) =>
          rx.defer(() => {
            let input: sluice.ReceiveChannel<any> | undefined;
            return sluice
              .flow((signal) => (watch(signal), callback(), (input = sluice.toChannel(source, { capacity: 1 }))))
              .pipe(rx.finalize(() => input?.cancel()));
          }),
        usesPromises: true,
        takesCallback: true,
      },
    },
  },

  fromAbortable: {
    page: 'fromAbortable',
    signatures: {
      fromAbortable: { args: { call: callback } },
    },
    stages: {
      fromAbortable: {
        apply: (source, { callback, watch }) =>
          sluice.fromAbortable((signal) => (watch(signal), callback(), sluice.awaitFirst(source, { signal }))),
        expected: ([value]) => [value],
        answersAt: 1,
        usesPromises: true,
        takesCallback: true,
        resolvesWithValue: true,
      },
    },
  },

  callbackFlow: {
    page: 'producers',
    types: ['ProducerScope'],
    signatures: {
      callbackFlow: { args: { block: callback }, options: channelOptions() },
    },
    stages: {
      callbackFlow: {
        subscribesThroughAdapter: true,
        apply: (source, { callback, watch }) =>
          sluice
            .callbackFlow<any>(({ trySend, signal }) => {
              watch(signal);
              callback();
              return source.pipe(rx.materialize(), sluice.takeUntilCancelled(signal)).subscribe(trySend);
            })
            .pipe(rx.dematerialize()),
        takesCallback: true,
      },
    },
  },

  channelFlow: {
    page: 'producers',
    types: ['ChannelFlowScope'],
    signatures: {
      channelFlow: { args: { block: callback }, options: channelOptions() },
    },
    stages: {
      channelFlow: {
        subscribesThroughAdapter: true,
        apply: (source, { callback, watch }) =>
          sluice.channelFlow(({ trySend, signal }) => (watch(signal), callback(), source.pipe(rx.map(trySend)))),
        takesCallback: true,
      },
    },
  },

  zipped: {
    page: 'joins',
    signatures: {
      zipped: { args: { sources } },
    },
    stages: {
      zipped: {
        apply: (source) => sluice.zipped([source]),
        releasesFromTimer: true,
        expected: (values) => values.map((value) => [value]),
      },
    },
    trials: {
      zipped: {
        apply: (source, _, world) =>
          sluice.zipped([source, world.sideInput('other input')]).pipe(rx.map(([value]) => value)),
        drops: true,
      },
    },
  },

  mergeSorted: {
    page: 'joins',
    signatures: {
      mergeSorted: { args: { sources, compare: callback } },
    },
    stages: {
      mergeSorted: { apply: (source) => sluice.mergeSorted([rx.EMPTY, source], () => 0), releasesFromTimer: true },
    },
    trials: {
      mergeSorted: {
        apply: (source, _, world) =>
          sluice.mergeSorted([source, world.sideInput('other input')], (a, b) => (world.call('compare'), a - b)),
      },
    },
  },
};
