import { Subscription, take } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { callbackFlow } from 'rxjs-sluice';
import { record, settle, thrower, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

describe('callbackFlow', () => {
  it('buffers without bound by default', () => {
    const burst = callbackFlow(({ trySend }) => upTo(1000).forEach(trySend));
    const seen = record(burst, { hold: true });
    seen.releaseToTheEnd();
    expect([seen.values, seen.end]).toEqual([upTo(1000), undefined]);
  });

  it.each([
    ['a function', (stop) => stop],
    ['a Subscription', (stop) => new Subscription(stop)],
    ['a promise of a function', (stop) => Promise.resolve(stop)],
  ])('runs %s once, although the flow ended before the block did', async (_, asTeardown) => {
    const stop = jest.fn();
    const early = callbackFlow(({ trySend, close }) => {
      trySend(1);
      close();
      return asTeardown(stop);
    });
    record(early.pipe(take(1))).unsubscribe();
    await settle();
    expect(stop).toHaveBeenCalledTimes(1);
  });

  it('is not disturbed by late callbacks, even one that leaves its send unawaited', async () => {
    let scope;
    record(callbackFlow((given) => void (scope = given))).unsubscribe();
    void scope.send(1);
    expect([scope.trySend(2).status, scope.close(), scope.signal.aborted]).toEqual(['closed', false, true]);
  });

  it('fails when an async block rejects', async () => {
    const seen = record(callbackFlow(async ({ send }) => send(1).then(thrower('why'))));
    await settle();
    expect([seen.values, seen.end]).toEqual([[1], { error: 'why' }]);
  });

  it('fails when the block returns a timer id in place of a teardown', () => {
    expect(record(callbackFlow((() => 7) as any)).end).toEqual({
      error: new TypeError('callbackFlow: teardown must be a function, a Subscription or nothing; got 7'),
    });
  });

  it('reports a teardown that throws, and still ends', async () => {
    let end;
    const seen = record(callbackFlow(({ close }) => ((end = close), thrower('teardown'))));
    end();
    expect([seen.end, await takeUnhandled()]).toEqual(['complete', ['teardown']]);
  });
});

it.each([
  ['dropOldest', 36],
  ['dropLatest', 1],
] as const)('callbackFlow with %s keeps 64 values by default', (overflow, second) => {
  const seen = record(
    sluice.callbackFlow(({ trySend }) => upTo(100).forEach(trySend), { overflow }),
    { hold: true },
  );
  seen.releaseToTheEnd();
  expect([seen.values.length, seen.values[1]]).toEqual([65, second]);
});
