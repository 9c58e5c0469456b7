import { EMPTY } from 'rxjs';
import { ChannelClosedError, channelFlow } from 'rxjs-sluice';
import { deferred, record, settle, thrower, track, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

describe('channelFlow', () => {
  it('lets a producer run 64 values ahead', async () => {
    let sent = 0;
    const numbers = channelFlow(async ({ send }) => {
      for (; sent < 100; sent++) await send(sent);
    });
    const seen = record(numbers, { hold: true });
    await settle();
    expect(sent).toBe(65);
    seen.releaseToTheEnd();
    await settle();
    seen.releaseToTheEnd();
    expect([seen.values, seen.end]).toEqual([upTo(100), 'complete']);
  });

  it('waits for producers that producers launched', async () => {
    const turn = deferred();
    const seen = record(
      channelFlow(({ launch }) => launch((scope) => scope.launch(({ send }) => turn.promise.then(() => send('deep'))))),
    );
    await settle();
    expect(seen.end).toBeUndefined();
    turn.resolve();
    await settle();
    expect([seen.values, seen.end]).toEqual([['deep'], 'complete']);
  });

  it('refuses waiting sends at a failure, and ignores the failures that follow', async () => {
    const undelivered: unknown[] = [];
    let waiting, scopeSignal;
    const failing = channelFlow(
      ({ send, launch, signal }) => {
        scopeSignal = signal;
        launch(() => {
          const sends = Promise.all(['taken', 'buffered', 'waiting'].map((value) => send(value)));
          waiting = track(sends);
          return sends;
        });
        launch(() => Promise.reject('first'));
        launch(() => Promise.reject('second'));
      },
      { capacity: 1, onUndelivered: (value) => undelivered.push(value) },
    );
    const seen = record(failing, { hold: true });
    await settle();
    expect([scopeSignal.aborted, waiting.value, undelivered]).toEqual([
      true,
      expect.any(ChannelClosedError),
      ['waiting'],
    ]);
    seen.releaseToTheEnd();
    expect([seen.values, seen.end]).toEqual([['taken', 'buffered'], { error: 'first' }]);
  });

  it('stops its producers on unsubscription, and launches no more', async () => {
    const late = jest.fn();
    const undelivered: unknown[] = [];
    const endless = channelFlow(
      async ({ send, launch }) => {
        try {
          for (let value = 0; ; value++) await send(value);
        } finally {
          launch(late);
          thrower('ignored')();
        }
      },
      { capacity: 1, onUndelivered: (value) => undelivered.push(value) },
    );
    const seen = record(endless, { hold: true });
    await settle();
    seen.unsubscribe();
    await settle();
    expect([seen.values, undelivered, late.mock.calls]).toEqual([[0], [1, 2], []]);
  });

  it('ends at close, and reports only a later failure that closing did not cause', async () => {
    const closing = channelFlow(({ close, launch, send }) => {
      const turn = Promise.resolve();
      launch(() => turn.then(() => send(1)));
      launch(() => turn.then(() => AbortSignal.abort().throwIfAborted()));
      launch(() => turn.then(thrower('news')));
      close();
    });
    expect([record(closing).end, await takeUnhandled()]).toEqual(['complete', ['news']]);
  });

  it('ignores a failure after close with a cause', async () => {
    const failing = channelFlow(({ close }) => {
      close('why');
      close();
      throw 'ignored';
    });
    expect([record(failing).end, await takeUnhandled()]).toEqual([{ error: 'why' }, []]);
  });

  it('fails when launch is given no function', () => {
    expect(record(channelFlow(({ launch }) => launch(EMPTY as any))).end).toEqual({
      error: new TypeError('launch: producer must be a function; got [object Object]'),
    });
  });

  it('lets a send have a signal of its own', async () => {
    const seen = record(channelFlow(({ send }) => send(1, { signal: AbortSignal.abort('why') })));
    await settle();
    expect([seen.values, seen.end]).toEqual([[], { error: 'why' }]);
  });
});
