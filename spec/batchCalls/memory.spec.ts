// Which callers a batch keeps in memory shows in no result, so these specs use the batch itself.
import { asyncScheduler, noop } from 'rxjs';
import { Batch, type Caller } from '../../src/batchCalls/batch';
import { Timer } from '../../src/util/timer';
import { upTo } from '../support/helpers';

describe('a waiting batch that all but one of 200 callers leave', () => {
  function deserted() {
    const batch = new Batch<number, unknown>(undefined, new Timer(asyncScheduler));
    const { signal } = new AbortController();
    let looks = 0;
    const callers = upTo(200).map((key): Caller<number, unknown> => ({
      key,
      get signal() {
        looks++;
        return signal;
      },
      resolve: noop,
      reject: noop,
      stopListening: noop,
      inContext: undefined,
    }));
    callers.forEach((caller) => batch.add(caller));
    callers.slice(1).forEach((caller) => batch.remove(caller));
    return { kept: batch.keys.length, looksPerCaller: looks / callers.length };
  }

  it('keeps no more callers who have left than callers who stay', () => {
    expect(deserted().kept).toBeLessThanOrEqual(2);
  });

  it('does not go through its callers each time that one leaves', () => {
    expect(deserted().looksPerCaller).toBeLessThan(5);
  });
});
