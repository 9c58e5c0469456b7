import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, concurrentMap, safeCollect } from 'rxjs-sluice';
import { record, withGlobal } from '../support/helpers';

it('an action may return something else that has a subscribe method', async () => {
  const client = { subscribe: jest.fn() };
  await safeCollect(rx.of(0), () => client);
  expect(client.subscribe).not.toHaveBeenCalled();
});

it('knows an Observable by Symbol.observable, though that was defined after RxJS was loaded', () =>
  withGlobal(Symbol, 'observable', Symbol('observable'), async () => {
    expect(await sluice.awaitSingle({ [Symbol.observable]: () => rx.of(1) })).toBe(1);
  }));

it('knows an instance of the global Observable', () => {
  class Observable {
    subscribe = ({ next }) => next(1);
  }
  return withGlobal(globalThis, 'Observable', Observable, async () => {
    expect(await sluice.awaitFirst(new Observable() as any)).toBe(1);
  });
});

it('the objects that users are handed have tags, which keep Vue from wrapping them', () => {
  const [task] = record(rx.of(0).pipe(concurrentMap((_, __, context) => [context]))).values;
  const all = [task, new Channel(), new sluice.Semaphore(1), new sluice.RateLimiter({ limit: 1, per: 1 })];
  expect(all.map((each) => Object.prototype.toString.call(each))).toEqual(
    ['TaskContext', 'Channel', 'Semaphore', 'RateLimiter'].map((tag) => `[object ${tag}]`),
  );
});

it.each([{ '@@observable': 5 }, { [Symbol.toStringTag]: 'Observable' }])('%p is no Observable', (value) => {
  expect(() => sluice.awaitFirst(value as any)).toThrow('source must be an Observable');
});
