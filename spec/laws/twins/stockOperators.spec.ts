// The law, beside each of RxJS's operators and creation functions.
import * as rx from 'rxjs';
import { later, upTo } from '../../support/helpers';
import { exclusions, type Use, uses } from './stockUses';
import { faultsOf } from './faults';
import { COUNT, type Kit, type Numbers, slowly, type Step } from './twins';

const stages: Record<string, (kit: Kit) => Step> = {
  'a chunker': (kit) => rx.pipe(kit.bufferTime(4, 3), rx.mergeAll()),
  'a map': (kit) => kit.mergeMapTwo((value) => later(value % 5, value)),
  'an ordered map of flows': (kit) => kit.concatMap((value) => kit.from([value])),
  'a map with keys': (kit) => kit.perKey((value) => later(2, value)),
  'chunks per key, expanded': (kit) =>
    rx.pipe(
      kit.bufferPerKey(),
      rx.mergeAll(),
      kit.expand((value) => later(1, ~value)),
      rx.filter((value) => value >= 0),
    ),
  'two joins': (kit) => (source) =>
    kit
      .mergeSorted(kit.zip(source, kit.from(upTo(2 * COUNT))).pipe(rx.map(([value]) => value)), kit.from([-1, COUNT]))
      .pipe(rx.filter((value) => value >= 0 && value < COUNT)),
  'a buffer and a rate': (kit) => rx.pipe(kit.guarded(), kit.buffered(), kit.paced()),
};

const places: Record<string, (use: Use, stage: Step, source: Numbers) => Numbers> = {
  before: (use, stage, source) => stage(use(source, rx.identity)),
  between: (use, stage, source) => stage(use(stage(source), rx.identity)),
  around: (use, stage, source) => use(source, stage),
  'in a window, before': (use, stage, source) =>
    source.pipe(
      rx.windowTime(10),
      rx.mergeMap((window) => stage(use(window, rx.identity))),
    ),
};

/** These subscribe to their source late, which loses the start of a window in stock RxJS too. */
const LATE = ['concat', 'repeat', 'repeatWhen', 'retryWhen', 'scheduled', 'subscribeOn', 'timeoutWith', 'timer'];

it.each(Object.keys(uses))('nothing is lost beside %s', (name) => {
  const faults = Object.keys(places)
    .filter((place) => !(place.includes('window') && LATE.includes(name)))
    .flatMap((place) =>
      Object.keys(stages).flatMap((stage) => {
        const found = faultsOf((kit, source) =>
          places[place](uses[name], stages[stage](kit), source).pipe(slowly(kit, 7)),
        );
        return (found ?? ['the stock twin is wrong']).map((fault) => `${place} ${stage}, ${fault}`);
      }),
    );
  expect(faults).toEqual([]);
});

it('covers every function that RxJS exports', () => {
  const exported = Object.keys(rx).filter((name) => /^[a-z]/.test(name) && typeof rx[name] === 'function');
  const excluded = Object.values(exclusions).flatMap((names) => names.split(' '));
  expect(exported.filter((name) => !(name in uses)).sort()).toEqual(excluded.sort());
});
