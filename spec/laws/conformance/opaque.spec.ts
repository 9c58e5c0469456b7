// Values that throw when they are examined pass wherever stock RxJS passes them.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { stages, withoutStage } from '../../exports';
import { record, settle, thrower } from '../../support/helpers';
import { takeUnhandled } from '../../support/unhandled';

function revoked(target: object) {
  const { proxy, revoke } = Proxy.revocable(target, {});
  revoke();
  return proxy;
}

const refuse = thrower(new Error('examined'));
const getters = ['lift', 'subscribe', 'source', 'key', 'name', 'cause', 'length', Symbol.toStringTag];

/** The third entry says whether a promise can resolve to it, which reads its `then`. */
const kinds: [string, () => any, boolean][] = [
  ['a revoked Proxy', () => revoked({}), false],
  ['a revoked function', () => revoked(() => {}), false],
  ['a strict Proxy', () => new Proxy({}, { get: (_, name) => (name === 'then' ? undefined : refuse()) }), true],
  [
    'throwing getters',
    () => getters.reduce((all, name) => Object.defineProperty(all, name, { get: refuse }), {}),
    true,
  ],
  ['a value that looks like a scheduler', () => ({ schedule: refuse }), true],
  ['an Observable behind a strict Proxy', () => new Proxy(rx.of(1), { has: refuse }), true],
];

const environment = () => ({ signal: new AbortController().signal, callback: rx.noop, watch: rx.noop });

describe.each(kinds)('%s', (_, make, fitsInPromise) => {
  describe.each(Object.entries(stages))('through %s', (_, stage) => {
    const { apply, answersAt, resolvesWithValue, expected = (values) => values } = stage;
    // With such a value, `firstValueFrom` would fail too.
    if (fitsInPromise || !resolvesWithValue) {
      it('is a value, at once and after it has waited', async () => {
        const [value, source] = [make(), new rx.Subject()];
        const sent = answersAt ? [value] : [value, value];
        const seen = record(apply(source, environment()), { hold: true });
        sent.forEach((each) => source.next(each));
        source.complete();
        for (let turn = 0; turn < 3; turn++) await settle().then(seen.release);
        // Jest would examine the value too, so it is swapped for a word first.
        const named = (each) =>
          each === value ? 'it' : Array.isArray(each) ? each.map(named) : { ...each, value: named(each.value) };
        expect([seen.values.map(named), seen.end]).toEqual([expected(sent.map(() => 'it')), 'complete']);
      });
    }

    it('is an error', async () => {
      const error = make();
      const seen = record(
        apply(
          rx.throwError(() => error),
          environment(),
        ),
      );
      await settle();
      expect((seen.end as any).error === error).toBe(true);
    });
  });

  it.each(withoutStage)('passes %s', async (_, { passOn }) => {
    const value = make();
    const found = await passOn(value);
    expect(found.map((each) => each === value)).toEqual([true]);
  });
});

describe.each(kinds.slice(0, -1))('%s', (_, make) => {
  it("is ignored as an action's result", async () => {
    await expect(sluice.safeCollect(rx.of(1, 2), make)).resolves.toBeUndefined();
  });

  it('gets the usual message where it is not allowed', () => {
    const seen = record(rx.of(1).pipe(sluice.concurrentMap(make)));
    expect((seen.end as any).error.message).toMatch(/^concurrentMap: what project returns must be .*; got \[object/);
  });
});

describe('an exception inside a stage', () => {
  const broken: rx.SchedulerLike = { now: Date.now, schedule: thrower('no timer') };

  it.each<[string, rx.OperatorFunction<number, unknown>]>([
    ['a chunker', sluice.chunkedByTimeOrSize({ maxWait: 10, scheduler: broken })],
    ['timeSliced', sluice.timeSliced(10, { scheduler: broken })],
    ['a task', sluice.concurrentMap((value) => rx.of(value).pipe(sluice.timeSliced(10, { scheduler: broken })))],
  ])('fails the stream, and stops the source: %s', async (_, stage) => {
    const source = new rx.Subject<number>();
    const seen = record(source.pipe(stage));
    source.next(1);
    expect([seen.end, source.observed, await takeUnhandled()]).toEqual([{ error: 'no timer' }, false, []]);
  });
});
