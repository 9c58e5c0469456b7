import fc from 'fast-check';
import { Observable } from 'rxjs';
import { Semaphore, withPermit } from 'rxjs-sluice';
import { deferred, settle, track } from '../../support/helpers';
import { holdsFor, listOf } from './settings';

const names = [
  'acquire',
  'tryAcquire',
  'run',
  'subscribe',
  'release',
  'release',
  'abort',
  'releaseInsideAbort',
  'settle',
];
const cases = fc.record({
  permits: fc.integer({ min: 1, max: 3 }),
  steps: listOf(fc.record({ name: fc.constantFrom(...names), pick: fc.nat(11) }), 40),
});

it('holders plus available equals permits, and waiters are served in order', () =>
  holdsFor(cases, 500, async ({ permits, steps }) => {
    const semaphore = new Semaphore(permits);
    const holders = new Set<() => void>();
    // Every release ever made, so that some are called twice.
    const releases: (() => void)[] = [];
    const aborts: { abort: () => void; first?: () => void }[] = [];
    const waits: { status: string }[] = [];
    const served = { acquire: [] as number[], subscribe: [] as number[] };
    let mostHolders = 0;

    const hold = (giveBack: () => void) => {
      const release = () => (holders.delete(release), giveBack());
      mostHolders = Math.max(mostHolders, holders.add(release).size);
      releases.push(release);
      return release;
    };
    const newSignal = () => {
      const controller = new AbortController();
      const entry: (typeof aborts)[number] = { abort: () => controller.abort('aborted') };
      controller.signal.addEventListener('abort', () => entry.first?.());
      aborts.push(entry);
      return controller.signal;
    };
    const checkBalance = async () => {
      await settle();
      expect(holders.size + semaphore.available).toBe(permits);
    };

    const actions = {
      acquire: (_, turn) =>
        waits.push(
          track(
            semaphore
              .acquire({ signal: newSignal() })
              .then(({ release }) => (served.acquire.push(turn), hold(release))),
          ),
        ),
      tryAcquire() {
        const permit = semaphore.tryAcquire();
        if (permit) hold(permit.release);
      },
      run() {
        const work = deferred();
        waits.push(track(semaphore.run(() => (hold(work.resolve), work.promise), { signal: newSignal() })));
      },
      subscribe(_, turn) {
        const source = new Observable((subscriber) => (served.subscribe.push(turn), hold(() => subscriber.complete())));
        const subscription = source.pipe(withPermit(semaphore)).subscribe();
        aborts.push({ abort: () => subscription.unsubscribe() });
      },
      release: (pick) => releases.at(-1 - (pick % 4))?.(),
      abort: (pick) => aborts.at(-1 - (pick % 4))?.abort(),
      releaseInsideAbort(pick) {
        const entry = aborts.at(-1 - (pick % 4));
        if (entry) entry.first = [...holders][0];
        entry?.abort();
      },
    };
    for (const [turn, { name, pick }] of steps.entries()) {
      if (name === 'settle') await checkBalance();
      else actions[name](pick, turn);
    }
    await checkBalance();
    while (holders.size) {
      [...holders].forEach((release) => release());
      await checkBalance();
    }

    expect(mostHolders).toBeLessThanOrEqual(permits);
    expect(waits.filter(({ status }) => status === 'pending')).toEqual([]);
    for (const turns of Object.values(served)) expect(turns).toEqual(turns.toSorted((a, b) => a - b));
  }));
