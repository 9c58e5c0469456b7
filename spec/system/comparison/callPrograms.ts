// Random sequences of calls to one channel, one semaphore, one rate limiter and one `batchCalls`.
import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { wait } from '../../laws/properties/virtual';
import { ways } from '../../laws/properties/waysIn';
import { later, sleep } from '../../support/helpers';
import type { Log } from './log';

function open({ capacity, overflow, permits }: CallProgram, log: Log) {
  const onUndelivered = (value: number) => log.note('handedBack', value);
  const loadMany = (keys: number[]) => (log.note('read', keys), sleep(3).then(() => keys));
  return {
    channel: new sluice.Channel({
      capacity: overflow === 'suspend' ? capacity : capacity + 1,
      overflow,
      onUndelivered,
    }),
    semaphore: new sluice.Semaphore(permits),
    limiter: new sluice.RateLimiter({ limit: permits, per: 10 }),
    load: sluice.batchCalls(loadMany, { maxSize: 3, maxWait: 2, concurrency: 1 }),
  };
}

type Call = (shared: ReturnType<typeof open>, id: number, signal: AbortSignal) => unknown;

const throughLimiter = Object.entries(ways).map(([name, way]): [string, Call] => [
  `the limiter's ${name}`,
  ({ limiter }, id, signal) =>
    new Promise<void>((started) => {
      signal.addEventListener(
        'abort',
        way(limiter, { weight: 1, priority: id % 2, key: undefined }, () => started()).abort,
      );
    }),
]);

const calls: Record<string, Call> = {
  send: ({ channel }, id, signal) => channel.send(id, { signal }),
  trySend: ({ channel }, id) => channel.trySend(id),
  sendTo: ({ channel }, id, signal) =>
    sluice.safeCollect(sluice.flow([id, -id]).pipe(sluice.sendTo(channel)), rx.noop, { signal }),
  receive: ({ channel }, _, signal) => channel.receive({ signal }),
  tryReceive: ({ channel }) => channel.tryReceive(),
  awaitFirst: ({ channel }, _, signal) => sluice.awaitFirst(channel, { signal }),
  'close or cancel': ({ channel }, id) => id > 10 && (id % 2 ? channel.close() : channel.cancel('cancelled')),
  "the semaphore's run": ({ semaphore }, id, signal) => semaphore.run(() => sleep(4), { signal, priority: id % 2 }),
  "the semaphore's withPermit": ({ semaphore }, id, signal) =>
    sluice.awaitSingle(later(4, id).pipe(sluice.withPermit(semaphore)), { signal }),
  resize: ({ semaphore, limiter }, id) => [semaphore, limiter].forEach((limit) => limit.resize(1 + (id % 3))),
  ...Object.fromEntries(throughLimiter),
  tryAcquire: ({ limiter }) => limiter.tryAcquire(),
  pauseFor: ({ limiter }) => limiter.pauseFor(5),
  load: ({ load }, id, signal) => load(id % 5, { signal }),
};

export const callPrograms = fc.record({
  capacity: fc.nat(2),
  overflow: fc.constantFrom('suspend', 'suspend', 'dropOldest', 'dropLatest'),
  permits: fc.integer({ min: 1, max: 3 }),
  calls: fc.array(fc.record({ name: fc.constantFrom(...Object.keys(calls)), gap: wait, abortAfter: fc.option(wait) }), {
    maxLength: 30,
    size: 'max',
  }),
});
export type CallProgram = typeof callPrograms extends fc.Arbitrary<infer P> ? P : never;

export async function startCallProgram(program: CallProgram, log: Log) {
  const shared = open(program, log);
  for (const [id, { name, gap, abortAfter }] of program.calls.entries()) {
    if (gap) await sleep(gap);
    const controller = new AbortController();
    const call = async () => log.note('values', id, await calls[name](shared, id, controller.signal));
    log.noteEnding(call(), id);
    if (abortAfter !== null) setTimeout(() => controller.abort(), abortAfter);
  }
}
