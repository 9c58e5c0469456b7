import { concat, defer, type Observable, of, throwError } from 'rxjs';
import { RateLimiter, withPermit } from 'rxjs-sluice';
import { metered } from '../../examples/recipes/streamedCost';
import { later, record, upTo } from '../support/helpers';

beforeEach(() => void jest.useFakeTimers());

describe('a streamed reply', () => {
  type Part = { text: string; usage?: number | null };
  const withRefundingDefault: typeof metered = (reply, tokens, weight) =>
    reply.pipe(withPermit(tokens, { weight, actualWeight: ({ usage }) => usage ?? 0 }));

  /** Asks for 20 replies of up to 500 tokens, with 1,000 tokens a minute. */
  function askTwenty(meter: typeof metered, ending: Observable<Part>) {
    const tokens = new RateLimiter({ limit: 1000, per: 60_000 });
    let started = 0;
    const reply = defer(() => {
      started++;
      return concat(later(10, { text: 'a' }), later(10, { text: 'b', usage: null }), later(980, { text: 'c' }), ending);
    });
    const replies = upTo(20).map(() => record(meter(reply, tokens, 500)));
    function startedAfter(ms: number) {
      jest.advanceTimersByTime(ms);
      return started;
    }
    return { replies, startedAfter };
  }

  it('keeps its estimate until the last part, and then frees what it did not use', () => {
    const { replies, startedAfter } = askTwenty(metered, of({ text: '', usage: 250 }));
    expect([startedAfter(999), startedAfter(1)]).toEqual([2, 3]);
    expect(replies[0].values.map(({ text }) => text).join('')).toBe('abc');
  });

  it('keeps its real cost if a part follows the usage', () => {
    const tokens = new RateLimiter({ limit: 1000, per: 60_000 });
    record(metered(of({ text: '', usage: 50 }, { text: 'done' }), tokens, 800));
    expect(tokens.available).toBe(950);
  });

  it('stays charged in full if it breaks off', () => {
    const { startedAfter } = askTwenty(
      metered,
      throwError(() => new Error('reset')),
    );
    expect([startedAfter(59_999), startedAfter(1)]).toEqual([2, 4]);
  });

  it('lets all 20 start if a part without usage counts as 0', () => {
    expect(askTwenty(withRefundingDefault, of({ text: '', usage: 500 })).startedAfter(999)).toBe(20);
  });
});

describe('a rate for each vendor', () => {
  it.each([1, 3, 9, 10, 49, 1000])('gives one vendor %d calls a period, and another its own 2', async (rate) => {
    const limiter = new RateLimiter({ limit: 1, per: 1000, perKey: true });
    const rates = { busy: rate, other: 2 };
    const call = (key: keyof typeof rates, work: () => Promise<number>) =>
      limiter.run(work, { key, weight: 1 / rates[key] });
    const started = { busy: 0, other: 0 };
    upTo(3 * rate).forEach(() => void call('busy', async () => started.busy++));
    upTo(6).forEach(() => void call('other', async () => started.other++));
    await jest.advanceTimersByTimeAsync(999);
    expect(started).toEqual({ busy: rate, other: 2 });
    await jest.advanceTimersByTimeAsync(1);
    expect(started).toEqual({ busy: 2 * rate, other: 4 });
  });
});
