import * as rx from 'rxjs';
import { NEVER, Subject, tap } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { Channel, concurrentMap, flow, holdSource } from 'rxjs-sluice';
import { counter, deliveringFrom, record, thrower, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

const currentSource = () => globalThis[Symbol.for('rxjs-sluice.source')].current;

function foreignSource() {
  const listeners = new Set<(isHeld: boolean) => void>();
  return {
    listeners,
    hold: jest.fn(),
    release: jest.fn(),
    blocks: () => false,
    watchHolds: jest.fn((listener) => (listeners.add(listener), () => listeners.delete(listener))),
    tell: (isHeld: boolean) => listeners.forEach((listener) => listener(isHeld)),
  };
}

describe('a holdable source', () => {
  it('is found in the global slot by the very first call', () => {
    const source = foreignSource();
    deliveringFrom(source, holdSource);
    expect(source.hold).toHaveBeenCalledTimes(1);
  });

  it('is current again after a flow has been resumed inside its delivery', () => {
    const source = foreignSource();
    const { release } = record(flow([1, 2]), { hold: true });
    expect(deliveringFrom(source, () => (release(), currentSource()))).toBe(source);
  });

  it('tells a listener of the first hold and the last release, until that stops', () => {
    const channel = new Channel();
    const heard: boolean[] = [];
    let gate;
    channel.subscribe(() => (gate = currentSource()));
    channel.trySend(1);
    const stop = gate.watchHolds((isHeld) => heard.push(isHeld));
    ['hold', 'hold', 'release', 'release'].forEach((method) => gate[method]());
    stop();
    gate.hold();
    expect(heard).toEqual([true, false]);
  });

  it('is watched by idleTimeout only while it is the latest, or held', () => {
    const [a, b, c] = upTo(3).map(foreignSource);
    const values = new rx.Subject<void>();
    const seen = record(values.pipe(sluice.idleTimeout(60_000)));
    const emit = (source) => deliveringFrom(source, () => values.next());
    const watched = () => [a, b, c].map(({ listeners }) => listeners.size).join('');
    [a, a, b].forEach(emit);
    const states = [watched()];
    b.tell(true);
    [c, b, c].forEach(emit);
    states.push(watched());
    b.tell(false);
    states.push(watched());
    seen.unsubscribe();
    expect([...states, watched(), b.watchHolds.mock.calls.length]).toEqual(['010', '011', '001', '000', 1]);
  });

  it('that fails at its release does not keep the others held', async () => {
    const [broken, other] = upTo(2).map(foreignSource);
    broken.release.mockImplementation(thrower('why'));
    const values = new rx.Subject<void>();
    const seen = record(values.pipe(concurrentMap(() => rx.NEVER, 1)));
    [broken, broken, other].forEach((source) => deliveringFrom(source, () => values.next()));
    seen.unsubscribe();
    expect([other.release.mock.calls.length, await takeUnhandled()]).toEqual([1, ['why']]);
  });

  it('is let go by timeSliced at its end, and not held on the way out', () => {
    for (const count of [1, 2]) {
      const source = foreignSource();
      const values = new rx.Subject<void>();
      record(values.pipe(sluice.timeSliced(0), rx.take(count)));
      deliveringFrom(source, () => upTo(count).forEach(() => values.next()));
      expect([source.hold.mock.calls.length, source.release.mock.calls.length]).toEqual([count - 1, count - 1]);
    }
  });

  it('is of the pipe of a stage that is only one of its owners', () => {
    const [values, relay] = [new rx.Subject<number>(), new rx.Subject<number>()];
    const started = jest.fn((value) => rx.of(value));
    const inner = values.pipe(concurrentMap(started, 1)).subscribe((value) => relay.next(value));
    new rx.Subscription().add(inner);
    record(rx.merge(relay, new rx.Observable(() => inner)).pipe(concurrentMap(() => rx.NEVER, 1)));
    upTo(9).forEach((value) => values.next(value));
    expect(started).toHaveBeenCalledTimes(3);
  });
});

describe('holdSource', () => {
  it('counts holds, and each release only once', () => {
    const numbers = counter();
    const releases: (() => void)[] = [];
    numbers.source.subscribe(() => releases.push(holdSource(), holdSource()));
    releases[0]();
    releases[0]();
    expect(numbers.pulled).toBe(1);
    releases[1]();
    expect(numbers.pulled).toBe(2);
  });

  it('may be released within the same delivery, without recursion', () => {
    const numbers = counter();
    numbers.source.subscribe(() => holdSource()());
    expect(numbers.pulled).toBe(10_000);
  });

  it('does nothing outside a delivery', () => {
    const numbers = counter(3);
    const seen = record(numbers.source, { hold: true });
    const release = holdSource();
    seen.releaseToTheEnd();
    release();
    expect(seen.end).toBe('complete');
  });

  it('finds the outer source again after a nested delivery', () => {
    const outer = counter();
    record(outer.source.pipe(tap(() => flow([1]).subscribe())), { hold: true });
    expect(outer.pulled).toBe(1);
  });

  it('goes through one slot on globalThis, in a shape that other releases rely on', () => {
    record(flow([1]));
    const slot = globalThis[Symbol.for('rxjs-sluice.source')];
    const foreign = { hold: jest.fn(), release: jest.fn(), blocks: jest.fn(() => false) };
    const values = new Subject<number>();
    const full = record(values.pipe(concurrentMap(() => NEVER, 1)));
    deliveringFrom(foreign, () => upTo(5).forEach((value) => values.next(value)));
    full.unsubscribe();
    expect(Object.values(foreign).map(({ mock }) => mock.calls.length)).toEqual([1, 1, 1]);
    expect(slot).toEqual({ current: undefined });
  });
});
