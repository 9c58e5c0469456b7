import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { awaiting } from './parts/adapters';
import type { Section } from './parts/description';
import { callback, observable, token, waitOptions } from './parts/kinds';

export const section: Section = {
  safeCollect: {
    page: 'safeCollect',
    types: ['CollectOptions', 'ForeignObservable'],
    signatures: {
      safeCollect: {
        args: { source: observable, action: { ...callback, good: [...callback.good, undefined] } },
        options: { ...waitOptions, until: token },
      },
    },
    stages: {
      safeCollect: {
        apply: awaiting((source, options, subscriber, { callback }) =>
          sluice.safeCollect(source, (value) => (callback(), subscriber.next(value), Promise.resolve()), options),
        ),
        usesPromises: true,
        takesSignal: true,
        takesCallback: true,
      },
    },
    trials: {
      safeCollect: {
        apply: (source, options, world) => sluice.safeCollect(source, world.task, options),
        options: {
          signal: (world) => ({ signal: world.cancellingSignal() }),
          until: (world) => ({ until: world.cancellingSignal() }),
        },
        runsTasks: true,
      },
    },
  },

  toAsyncIterable: {
    page: 'readers',
    signatures: {
      toAsyncIterable: { args: { source: observable } },
    },
    stages: {
      toAsyncIterable: {
        apply: (source) =>
          new rx.Observable((subscriber) => {
            const iterator = sluice.toAsyncIterable(source)[Symbol.asyncIterator]();
            subscriber.add(() => void iterator.return!());
            rx.from({ [Symbol.asyncIterator]: () => iterator }).subscribe(subscriber);
          }),
        usesPromises: true,
      },
    },
  },

  toReadableStream: {
    page: 'readers',
    signatures: {
      toReadableStream: { args: { source: observable } },
    },
    stages: {
      toReadableStream: {
        // A stream starts to pull a microtask late, so the channel keeps what comes before.
        apply: (source) =>
          rx.defer(() => {
            const early = sluice.toChannel(source, { capacity: 1 });
            return sluice.flow(sluice.toReadableStream(early)).pipe(rx.finalize(() => early.cancel()));
          }),
        subscribesThroughAdapter: true,
        usesPromises: true,
      },
    },
  },
};
