// The law, for programs that split a stream into groups or windows and join them again.
import * as rx from 'rxjs';
import { insides, joins, splits } from './parts';
import { faultsOf } from './faults';
import { type Kit, slowly, type Step } from './twins';

const consumers: Record<string, (kit: Kit) => Step> = { fast: () => rx.identity, slow: (kit) => slowly(kit, 13) };

/** Stock RxJS is lossless with these joins whatever the parts are, so no such program may be passed over. */
const EAGER = /^(mergeMap|concurrentMap\b|concurrentMapOrdered$)/;
/** And with any join, if the parts follow one another and each is over at its end. */
const isPrompt = (split: string, inside: string) => /^window|one key/.test(split) && !/slow/.test(inside);

describe.each(Object.keys(splits))('split by %s', (split) => {
  it.each(Object.keys(joins))('and joined by %s, nothing is lost', (join) => {
    const faults = Object.keys(insides).flatMap((inside) =>
      Object.keys(consumers).flatMap((consumer) => {
        const found = faultsOf((kit, source) =>
          source.pipe(splits[split], joins[join](kit, insides[inside](kit)), consumers[consumer](kit)),
        );
        const ifPassedOver = EAGER.test(join) || isPrompt(split, inside) ? ['the stock twin is wrong'] : [];
        return (found ?? ifPassedOver).map((fault) => `${inside} inside, ${consumer} consumer, ${fault}`);
      }),
    );
    expect(faults).toEqual([]);
  });
});
