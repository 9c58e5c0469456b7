// The advice of docs/cancellation.md on stopping, on its unhappy paths.
import * as rx from 'rxjs';
import {
  callbackFlow,
  concurrentMap,
  flow,
  fromAbortable,
  RateLimiter,
  safeCollect,
  takeUntilCancelled,
  unheld,
} from 'rxjs-sluice';
import { FlowTestScheduler } from 'rxjs-sluice/testing';
import { sendRows } from '../../examples/recipes/shutdown';
import { type Worker, workUntilStopped } from '../../examples/recipes/workUntilStopped';
import { later, thrower, track, upTo } from '../support/helpers';
import { runSnippet, snippetsUnder } from '../support/snippets';
import { wait } from '../support/virtualTime';

const inVirtualTime = <T>(body: () => Promise<T>) => new FlowTestScheduler(rx.noop).runAsync(body);
function abortedAt(ms: number) {
  const stop = new AbortController();
  rx.timer(ms).subscribe(() => stop.abort());
  return stop.signal;
}

type Plan = Partial<Worker<number>> & { ms?: (value: number) => number; fails?: (value: number) => boolean };

/** A job takes 100 ms unless the plan says otherwise, and the grace is a second. */
const outcomeOf = (
  source: rx.Observable<number>,
  stopAt: number,
  { ms = () => 100, fails = () => false, ...more }: Plan,
) =>
  inVirtualTime(async () => {
    const seen = {
      done: [] as number[],
      aborted: [] as number[],
      dead: [] as number[],
      givenBack: [] as number[],
      attempts: 0,
    };
    const worker: Worker<number> = {
      async work(value, signal) {
        seen.attempts++;
        signal.onabort = () => seen.aborted.push(value);
        await rx.firstValueFrom(rx.timer(ms(value)).pipe(takeUntilCancelled(signal)));
        if (fails(value)) throw new Error('503');
        seen.done.push(value);
      },
      deadLetter: async (value) => seen.dead.push(value),
      giveBack: (values) => wait(50).then(() => seen.givenBack.push(...values)),
      ...more,
    };
    const stop = stopAt < Infinity ? abortedAt(stopAt) : new AbortController().signal;
    const error = await workUntilStopped(source, worker, stop, 1000).catch(rx.identity);
    return { ...seen, error, at: rx.asyncScheduler.now() };
  });

it.each([50, 250, 1050, 1750, 2500, 4000])('the short form loses nothing to a SIGTERM %d ms into an outage', (stopAt) =>
  inVirtualTime(async () => {
    const [snippet] = snippetsUnder('docs/cancellation.md', 'Shutting down');
    const [read, sent, dead, back, starts]: number[][] = [[], [], [], [], []];
    function* jobs() {
      for (const id of upTo(1000)) yield (read.push(id), { id, account: id % 6 });
    }
    await runSnippet(snippet, {
      process: { on: (_, listener) => rx.timer(stopAt).subscribe(listener) },
      jobs,
      async post({ id, account }, signal: AbortSignal) {
        starts.push(rx.asyncScheduler.now());
        await wait(100);
        signal.throwIfAborted();
        if (account < 2) throw new Error('503');
        sent.push(id);
      },
      saveDeadLetter: ({ id }) => wait(100).then(() => dead.push(id)),
      giveBack: (unsent) => wait(100).then(() => back.push(...unsent.map(({ id }) => id))),
    });
    expect([...sent, ...dead, ...back].sort((a, b) => a - b)).toEqual(read);
    expect(starts.filter((at) => at > stopAt)).toEqual([]);
    expect(starts.filter((at) => at < 1000).length).toBeLessThanOrEqual(10);
    expect([sent.slice(0, 4), dead.filter((id) => id % 6 >= 2)]).toEqual([[2, 3, 4, 5], []]);
    if (stopAt < 1700) expect(dead).toEqual([]);
  }),
);

describe('the shutdown recipe', () => {
  it('refuses a grace that no timer can keep', async () => {
    const started = workUntilStopped(rx.EMPTY, {} as Worker<never>, new AbortController().signal, Infinity);
    await expect(started).rejects.toThrow('graceMs must be under 24 days');
  });

  it('shows both errors if the source fails, and then giveBack does', async () => {
    const { error } = await outcomeOf(
      rx.throwError(() => 'source'),
      Infinity,
      { giveBack: () => Promise.reject('queue') },
    );
    expect(error).toMatchObject({ errors: ['source', 'queue'] });
  });

  it('aborts a dead letter that is under way at the deadline', async () => {
    let given!: AbortSignal;
    const deadLetter = (_, __, signal) => ((given = signal), wait(9000));
    const outcome = await outcomeOf(flow([0]), 2000, { fails: () => true, deadLetter });
    expect([outcome.givenBack, given.aborted]).toEqual([[0], true]);
  });

  it('sends no row after a failure has put it into the checkpoint', async () => {
    const events: string[] = [];
    await inVirtualTime(async () => {
      const send = async (row: number) => (events.push('send'), row || Promise.reject(new Error('400')));
      const limiter = new RateLimiter({ limit: 10, per: 100 });
      const job = { rowCount: 1e4, limiter, send, save: async () => void events.push('save') };
      await expect(sendRows(job, { unsent: [], next: 0 }, new AbortController().signal, 100)).rejects.toThrow('400');
    });
    expect(events.at(-1)).toBe('save');
  });

  it('retries, and then puts a poison value away, before the next value of its key starts', async () => {
    const outcome = await outcomeOf(flow([0, 1]), Infinity, { key: () => 0, fails: (value) => value === 0 });
    expect(outcome).toMatchObject({ attempts: 5, dead: [0], done: [1], givenBack: [], error: undefined, at: 1950 });
  });

  it('gives back a value that fails after the stop, and lets the other calls finish', async () => {
    const outcome = await outcomeOf(flow(upTo(4)), 10, { ms: (value) => (value ? 100 : 20), fails: (value) => !value });
    expect(outcome).toMatchObject({
      done: [1, 2, 3],
      aborted: [],
      dead: [],
      givenBack: [0],
      attempts: 4,
      error: undefined,
    });
  });

  it('makes no dead letter of a value that waits to be retried, or whose last attempt fails after the stop', async () => {
    for (const stopAt of [150, 1750]) {
      const outcome = await outcomeOf(flow([0]), stopAt, { fails: () => true });
      expect(outcome).toMatchObject({ dead: [], givenBack: [0], error: undefined, at: stopAt === 150 ? 200 : 1850 });
    }
  });

  it("gives back in the source's order, with a key, and waits until that is done", async () => {
    const outcome = await outcomeOf(flow(upTo(6)), 250, { key: () => 0, fails: (value) => value === 2 });
    expect(outcome).toMatchObject({ done: [0, 1], givenBack: [2, 3, 4, 5], at: 350 });
  });

  it('gives back what still runs at the deadline', async () => {
    const outcome = await outcomeOf(flow([0, 1]), 10, { ms: (value) => (value ? 100 : 5000) });
    expect(outcome).toMatchObject({ done: [1], aborted: [0], givenBack: [0], at: 1060 });
  });

  it.each([
    ['a source that cannot be held', rx.range(0, 1000)],
    [
      'an unheld callbackFlow',
      callbackFlow<number>(({ trySend }) => upTo(1000).forEach(trySend)).pipe(unheld<number>()),
    ],
  ])('loses nothing of %s', async (_, source) => {
    const { done, givenBack } = await outcomeOf(source, 150, {});
    expect([done.length, [...done, ...givenBack]]).toEqual([32, upTo(1000)]);
  });

  it('fails, and gives all back, if a dead letter cannot be written', async () => {
    const plan = { key: () => 0, fails: () => true, deadLetter: thrower('disk full') };
    expect(await outcomeOf(flow([0, 1]), Infinity, plan)).toMatchObject({ error: 'disk full', givenBack: [0, 1] });
  });

  it('ends the wait before the retry of a dead letter at the stop', async () => {
    const outcome = await outcomeOf(flow([0]), 1900, { fails: () => true, deadLetter: thrower('full') });
    expect(outcome).toMatchObject({ error: undefined, givenBack: [0], at: 1950 });
  });

  it('gives back what waits at the limit, and makes no call for it', async () => {
    const outcome = await outcomeOf(flow(upTo(3)), 10, { limit: new RateLimiter({ limit: 1, per: 500 }) });
    expect(outcome).toMatchObject({ attempts: 1, done: [0], givenBack: [1, 2], at: 150 });
  });

  it('lets the others finish if a dead letter fails after the stop', async () => {
    const plan = {
      ms: (value) => (value ? 2500 : 100),
      fails: (value) => !value,
      deadLetter: () => wait(200).then(thrower('full')),
    };
    expect(await outcomeOf(flow([0, 1]), 1900, plan)).toMatchObject({ error: undefined, done: [1], givenBack: [0] });
  });
});

describe('to finish all that has been read', () => {
  const handledOf = (source: (stop: AbortSignal) => rx.Observable<number>) =>
    inVirtualTime(async () => {
      const handled: number[] = [];
      await safeCollect(source(abortedAt(45)), (value) => (handled.push(value), wait(10)));
      return handled.length;
    });

  it('a callbackFlow closes itself, since takeUntilCancelled drops its buffer', async () => {
    const burst = (stop?: AbortSignal) =>
      callbackFlow<number>(({ trySend, close, signal }) => {
        upTo(100).forEach(trySend);
        stop?.addEventListener('abort', () => close(), { signal });
      });
    expect([await handledOf(burst), await handledOf((stop) => burst().pipe(takeUntilCancelled(stop)))]).toEqual([
      100, 5,
    ]);
  });

  it('a generator ends itself, since takeUntilCancelled drops a read that is under way', async () => {
    const polling = (stop?: AbortSignal) =>
      flow(async function* () {
        while (!stop?.aborted) yield await wait(30);
      });
    expect([await handledOf(polling), await handledOf((stop) => polling().pipe(takeUntilCancelled(stop)))]).toEqual([
      2, 1,
    ]);
  });
});

it('onUndelivered is not awaited', () =>
  inVirtualTime(async () => {
    let handedBack;
    const onUndelivered = (): any => ((handedBack = track(wait(95))), wait(95));
    const map = concurrentMap(() => rx.timer(10), { concurrency: 1, finishOn: abortedAt(5), onUndelivered });
    await safeCollect(flow(upTo(3)).pipe(map), rx.noop);
    expect(handedBack.status).toBe('pending');
  }));

it.each([
  ['takes no signal', false, 1],
  ['obeys its signal', true, 3],
])('a timeout with a key, over a driver that %s', async (_, obeys, last) => {
  let stored = 0;
  const write = (value: number, signal: AbortSignal) =>
    rx.firstValueFrom(later(value === 1 ? 100 : 1, value)).then(() => (obeys && signal.aborted ? 0 : (stored = value)));
  const task = (value: number) =>
    fromAbortable((signal) => write(value, signal)).pipe(rx.timeout({ each: 10, with: () => [] }));
  await inVirtualTime(() => safeCollect(flow([1, 2, 3]).pipe(concurrentMap(task, { key: () => 0 })), rx.noop));
  expect(stored).toBe(last);
});
