import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { flow, safeCollect, takeUntilCancelled } from 'rxjs-sluice';
import { deferred, record, thrower } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

describe('an error that a cancellation caused', () => {
  const reason = new Error('the reason');
  const canceled = Object.assign(new Error('canceled'), { name: 'CanceledError' });
  const endless = new Error('endless');
  endless.cause = endless;

  describe.each<[string, unknown, boolean]>([
    ['an AbortError', new DOMException('', 'AbortError'), true],
    ["the signal's reason", reason, true],
    ["a timed-out signal's reason", new DOMException('', 'TimeoutError'), true],
    ["axios's CanceledError", canceled, true],
    ['an error caused by one', new Error('outer', { cause: new Error('inner', { cause: reason }) }), true],
    ['several of them', new AggregateError([reason, canceled]), true],
    ['one of them beside news', new AggregateError([reason, 'news']), false],
    ['an empty list', new AggregateError([]), false],
    ["RxJS's TimeoutError", Object.assign(new Error(), { name: 'TimeoutError' }), false],
    ['an error that is its own cause', endless, false],
    ['null', null, false],
  ])('%s', (_, error, isIgnored) => {
    it.each<[string, () => rx.Observable<unknown>]>([
      [
        'a pending flow',
        () =>
          flow({
            [Symbol.asyncIterator]: () => ({
              next: () => deferred<any>().promise,
              return: () => Promise.reject(error),
            }),
          }),
      ],
      ["callbackFlow's teardown", () => sluice.callbackFlow(() => thrower(error))],
      ["callbackFlow's async teardown", () => sluice.callbackFlow(() => (): any => Promise.reject(error))],
    ])(`from %s is ${isIgnored ? 'not ' : ''}reported`, async (_, source) => {
      const controller = new AbortController();
      record(source().pipe(takeUntilCancelled(controller.signal)));
      const done = safeCollect(source(), () => {}, { signal: controller.signal });
      controller.abort(reason);
      await expect(done).rejects.toBe(reason);
      expect(await takeUnhandled()).toEqual(isIgnored ? [] : [error, error]);
    });
  });

  it('does not follow a close() of channelFlow', async () => {
    const racing = sluice.channelFlow(({ launch, close, signal }) => {
      launch(() => Promise.resolve().then(thrower(canceled)));
      launch(() => Promise.resolve().then(() => thrower(new Error('wrapped', { cause: signal.reason }))()));
      close();
    });
    expect([record(racing).end, await takeUnhandled()]).toEqual(['complete', []]);
  });
});
