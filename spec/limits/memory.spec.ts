// What a rate limiter keeps in memory shows in none of its results, so these specs use its parts.
import { Charge } from '../../src/limits/charge';
import { Meter } from '../../src/limits/meter';
import { RateKeys } from '../../src/limits/rateKeys';

const rate = (per: number) => ({ limit: 9, per, perKey: true, position: 0 });

describe('a key without waiters', () => {
  /** A key that has been granted one call at time 0, under two limits. */
  function granted() {
    const keys = new RateKeys([rate(1000), rate(100)]);
    const state = keys.stateOf('key');
    const charge = new Charge([1], 'key', [], false);
    charge.grant(state.meters);
    keys.updateKey('key');
    const isKeptAt = (now: number) => (keys.advanceTo(now), keys.stateOf('key') === state);
    return { keys, charge, meters: state.meters, isKeptAt };
  }

  it('is forgotten when its call no longer counts against its longest limit', () => {
    const { keys, charge, isKeptAt } = granted();
    charge.start(0);
    keys.updateKey('key');
    expect([999, 1000].map(isKeptAt)).toEqual([true, false]);
  });

  it('is kept while its work is yet to start, and forgotten as soon as that grant is undone', () => {
    const { keys, charge, isKeptAt } = granted();
    expect(isKeptAt(5000)).toBe(true);
    charge.revoke();
    keys.updateKey('key');
    expect(isKeptAt(5000)).toBe(false);
  });

  it('is kept until the end of its pause', () => {
    const { keys, charge, meters, isKeptAt } = granted();
    charge.start(0);
    meters.pausedUntil = 3000;
    keys.updateKey('key');
    expect([2999, 3000].map(isKeptAt)).toEqual([true, false]);
  });
});

it('a meter keeps one entry for the calls of one millisecond, which expires with the last of them', () => {
  const meter = new Meter(rate(1000));
  const entries = [0.25, 0.75, 1].map((now) => (meter.grant(1), meter.start(1, now)));
  expect([...new Set(entries)]).toEqual([
    { expiresAt: 1000.75, weight: 2 },
    { expiresAt: 1001, weight: 1 },
  ]);
});
