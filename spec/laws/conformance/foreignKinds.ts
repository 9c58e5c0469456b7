import type { Observable } from 'rxjs';

const interop = (source: Observable<unknown>) => ({
  '@@observable': () => ({ subscribe: (observer) => source.subscribe(observer) }),
});

/** Observables that are not RxJS's. The browser's own is imitated here, and tested for real in Chromium. */
export const foreignKinds: Record<string, (source: Observable<any>) => unknown> = {
  'an interop Observable': interop,
  'an interop Observable that is also iterable and thenable': (source) =>
    Object.assign(['wrong'], interop(source), { then: (resolve) => resolve('wrong') }),
  'an interop Observable that is a function': (source) => Object.assign(() => {}, interop(source)),
  'a native Observable': (source) => ({
    [Symbol.toStringTag]: 'Observable',
    subscribe({ next, error, complete }, { signal }) {
      const subscription = source.subscribe({ next, error, complete });
      signal.addEventListener('abort', () => subscription.unsubscribe());
    },
  }),
};
