import { AbortController as PolyfilledController } from 'abort-controller';
import axios from 'axios';
import { NEVER } from 'rxjs';
import { awaitSingle, Channel, channelFlow, safeCollect, Semaphore } from 'rxjs-sluice';
import { deferred } from '../../support/helpers';
import { serve } from '../../support/servers';
import { takeUnhandled } from '../../support/unhandled';

it('the first of two axios calls may close the flow, which aborts the other', async () => {
  const [slowHasCome, slowIsClosed] = [deferred(), deferred()];
  const url = await serve((request, response) => {
    if (request.url === '/fast') return void slowHasCome.promise.then(() => response.end('fast'));
    response.on('close', slowIsClosed.resolve);
    slowHasCome.resolve();
  });
  const fastest = channelFlow(({ launch, send, close, signal }) => {
    for (const path of ['slow', 'fast']) {
      launch(async () => {
        await send((await axios.get(url + path, { signal, proxy: false })).data);
        close();
      });
    }
  });
  expect(await awaitSingle(fastest)).toBe('fast');
  await slowIsClosed.promise;
  expect(await takeUnhandled()).toEqual([]);
});

describe.each([
  ['abort-controller', PolyfilledController],
  ['jsdom 20', new (jest.requireActual('jsdom').JSDOM)().window.AbortController],
])('a signal from %s', (_, Controller) => {
  it('lets run succeed, and stops each kind of wait with an AbortError', async () => {
    const controller = new Controller();
    const { signal } = controller;
    const semaphore = new Semaphore(1);
    expect(await semaphore.run(() => 'done', { signal })).toBe('done');

    semaphore.tryAcquire();
    const waits = Promise.allSettled([
      semaphore.run(() => {}, { signal }),
      new Channel().send(1, { signal }),
      new Channel().receive({ signal }),
      safeCollect(NEVER, () => {}, { signal }),
    ]);
    controller.abort();
    expect((await waits).map(({ reason }: any) => reason.name)).toEqual(Array(4).fill('AbortError'));
  });
});
