import fc from 'fast-check';
import * as rx from 'rxjs';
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

const budgets = fc.record({
  permits: fc.integer({ min: 1, max: 5 }),
  steps: listOf(
    fc.record({
      name: fc.constantFrom(
        'acquire',
        'acquire',
        'subscribe',
        'subscribe',
        'try',
        'release',
        'release',
        'withdraw',
        'resize',
      ),
      weight: fc.nat(6),
      priority: fc.oneof(fc.constant(0), fc.integer({ min: -4, max: 4 })),
      pick: fc.nat(11),
    }),
    50,
  ),
});

it('permits: the weights held and available add up, and grants are those of a sorted list', () =>
  holdsFor(budgets, 300, async ({ permits, steps }) => {
    type Claim = { id: number; weight: number; priority: number; end: () => void };
    const semaphore = new Semaphore(permits);
    const granted = new Set<number>();

    // The model.
    let total = permits;
    const [holders, line]: Claim[][] = [[], []];
    const expected = new Set<number>();
    const held = () => holders.reduce((sum, { weight }) => sum + weight, 0);
    const fits = (weight: number) => holders.length === 0 || held() + weight <= total;
    const serve = () => {
      line.sort((a, b) => b.priority - a.priority || a.id - b.id);
      while (line.length > 0 && fits(line[0].weight)) {
        expected.add(line[0].id);
        holders.push(line.shift()!);
      }
    };

    for (const [id, { name, weight, priority, pick }] of steps.entries()) {
      const claim: Claim = { id, weight, priority, end: rx.noop };
      if (name === 'acquire') {
        const controller = new AbortController();
        claim.end = () => controller.abort('withdrawn');
        semaphore
          .acquire({ weight, priority, signal: controller.signal })
          .then(({ release }) => (granted.add(id), (claim.end = release)), rx.noop);
        line.push(claim);
      } else if (name === 'subscribe') {
        const subscription = new rx.Observable(() => void granted.add(id))
          .pipe(withPermit(semaphore, { weight, priority }))
          .subscribe();
        claim.end = () => subscription.unsubscribe();
        line.push(claim);
      } else if (name === 'try') {
        const permit = semaphore.tryAcquire({ weight });
        expect(permit !== undefined).toBe(line.length === 0 && fits(weight));
        if (permit) holders.push({ ...claim, end: permit.release });
      } else if (name === 'resize') {
        semaphore.resize((total = 1 + (pick % 6)));
      } else {
        const claims = name === 'release' ? holders : line;
        claims.splice(pick % claims.length, 1)[0]?.end();
      }
      serve();
      await settle();
      expect([granted, semaphore.available, semaphore.waiting]).toEqual([
        expected,
        Math.max(total - held(), 0),
        line.length,
      ]);
    }
  }));
