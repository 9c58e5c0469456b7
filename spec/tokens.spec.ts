// A token is heard as takeUntil hears it, and one cancellation is still one teardown.
import * as rx from 'rxjs';
import { Channel, safeCollect, Semaphore, takeUntilCancelled, withPermit } from 'rxjs-sluice';
import { record, settle, track, upTo } from './support/helpers';

it.each<[string, rx.MonoTypeOperatorFunction<number>]>([
  ['skip', rx.skip(1)],
  ['distinctUntilChanged and skip', rx.pipe(rx.distinctUntilChanged(), rx.skip(2))],
  [
    'startWith and filter',
    rx.pipe(
      rx.startWith(1),
      rx.pairwise(),
      rx.map(([a, b]) => a + b),
      rx.filter((sum) => sum === 2),
    ),
  ],
])('a Subject that is piped through %s is cold', (_, operator) => {
  const endsWith = (stop) => {
    const clicks = new rx.Subject<number>();
    const token = clicks.pipe(operator);
    const ends: number[][] = [];
    upTo(5).forEach((click) => {
      rx.NEVER.pipe(stop(token)).subscribe({ complete: () => ends.push([click, now]) });
      clicks.next((now = click));
    });
    return ends;
  };
  let now = 0;
  expect(endsWith(takeUntilCancelled)).toEqual(endsWith(rx.takeUntil));
});

it.each<[string, (destroy: rx.Subject<void>) => any]>([
  ['a Subject', rx.identity],
  ['a DestroyRef', (destroy) => ({ onDestroy: (callback) => destroy.subscribe(callback) })],
])('who else uses %s does not change when a pipeline hears it', (_, tokenOf) => {
  const [destroy, drafts] = [new rx.Subject<void>(), new rx.Subject<string>()];
  const token = tokenOf(destroy);
  record(rx.NEVER.pipe(takeUntilCancelled(token)));
  destroy.subscribe(() => drafts.next('last draft'));
  const saved = record(drafts.pipe(takeUntilCancelled(token)));
  destroy.next();
  expect([saved.values, saved.end]).toEqual([['last draft'], 'complete']);
});

describe('the permit of a user that has closed', () => {
  function contend(token: rx.Observable<unknown>, between = () => {}) {
    const semaphore = new Semaphore(1);
    const request = jest.fn(() => rx.NEVER);
    const user = rx.defer(request).pipe(withPermit(semaphore), takeUntilCancelled(token));
    record(user);
    between();
    record(user);
    return { semaphore, request };
  }

  it('waits for the other users of a piped Subject', () => {
    const destroy = new rx.Subject<void>();
    const { semaphore, request } = contend(destroy.pipe(rx.take(1)));
    destroy.next();
    expect([request.mock.calls.length, semaphore.available]).toEqual([1, 1]);
  });

  it('goes back a moment later if they do not hear the same value', () => {
    jest.useFakeTimers();
    const clicks = new rx.Subject<void>();
    const { request } = contend(clicks.pipe(rx.skip(1)), () => clicks.next());
    clicks.next();
    jest.advanceTimersByTime(0);
    expect([request.mock.calls.length, jest.getTimerCount()]).toEqual([2, 0]);
  });

  it('does not wait for a user that joins during the cancellation', () => {
    const restart = new rx.Subject<void>();
    const request = jest.fn(() => rx.NEVER);
    record(rx.defer(request).pipe(withPermit(new Semaphore(1)), takeUntilCancelled(restart), rx.repeat()));
    restart.next();
    expect(request).toHaveBeenCalledTimes(2);
  });
});

describe('when an earlier listener stops the abort event', () => {
  function silenced() {
    const controller = new AbortController();
    controller.signal.addEventListener('abort', (event) => event.stopImmediatePropagation());
    return { signal: controller.signal, abort: () => controller.abort('why') };
  }

  it.each<[string, (signal: AbortSignal) => [Promise<unknown>, () => unknown]]>([
    [
      'acquire',
      (signal) => {
        const semaphore = new Semaphore(1);
        const { release } = semaphore.tryAcquire()!;
        return [semaphore.acquire({ signal }), release];
      },
    ],
    ['send', (signal, channel = new Channel()) => [channel.send(1, { signal }), () => channel.tryReceive()]],
    ['receive', (signal, channel = new Channel()) => [channel.receive({ signal }), () => channel.trySend(1)]],
    [
      'safeCollect',
      (signal, values = new rx.Subject<void>()) => [safeCollect(values, rx.noop, { signal }), () => values.next()],
    ],
  ])('%s rejects when its turn comes', async (_, start) => {
    const { signal, abort } = silenced();
    const [waiting, giveTurn] = start(signal);
    const outcome = track(waiting);
    abort();
    giveTurn();
    await settle();
    expect(outcome).toEqual({ status: 'rejected', value: 'why' });
  });
});
