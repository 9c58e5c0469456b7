import { defer, merge, of, retry, throwError } from 'rxjs';
import { RateLimiter, rateLimited, withPermit } from 'rxjs-sluice';
import { diagram, endings, marble, run } from './support/marble';

const limited = (limit: number, per: number, weigh?) => () => rateLimited<string>({ limit, per }, { weigh });

describe('rateLimited', () => {
  diagram('rateLimited({ limit: 2, per: 6 })', limited(2, 6), {
    flow:   'a-bcd-e|',
    holds:  '---^--!^!-^-!',
    source: 'a-bc---d--e--|',
    subs:   '^------------!',
    output: 'a-b---c-d---e|',
  });

  marble('spaces out a source that cannot be held', limited(2, 6), {
    source: 'a---bcd-e----|',
    subs:   '^------------!',
    output: 'a---b-c---d-e|',
  });

  endings(limited(1, 5));

  marble('holds its source while a value waits', limited(1, 4), {
    pull:   'abcd',
    source: '(ab)c---d---|',
    subs:   '^-----------!',
    output: 'a---b---c---(d|)',
  });

  marble('charges a value when it leaves, so a slow consumer saves up no burst', limited(1, 3), {
    push:   'abc',
    source: '(abc|)',
    subs:   '(^!)',
    busy:   5,
    output: 'a----b----c----|',
  });

  marble('charges what a value weighs', limited(4, 5, Number), {
    source: '3120|',
    subs:   '^---!',
    output: '31---(20|)',
  });

  marble('fails on a weight above the limit, after the values before it', limited(4, 5, Number), {
    source: '3251---|',
    subs:   '^----!',
    output: '3----(2#)',
    error:  new RangeError('rateLimited: weight must be a finite number from 0 to the limit of 4; got 5'),
  });

  marble('fails when weigh returns nothing', limited(4, 5, () => {}), {
    source: 'a|',
    subs:   '(^!)',
    output: '#',
    error:  new TypeError('rateLimited: a weight must be a finite number from 0; got undefined'),
  });

  marble('puts a source error behind the values that wait', limited(1, 4), {
    source: 'ab#',
    subs:   '^-!',
    output: 'a---(b#)',
  });

  it('gives each subscription its own limiter, unless it is given one', () => {
    run(({ expectObservable }) => {
      const twice = (limiter) => {
        const values = of('a').pipe(rateLimited(limiter));
        return merge(values, values);
      };
      expectObservable(twice({ limit: 1, per: 3 })).toBe('(aa|)');
      expectObservable(twice(new RateLimiter({ limit: 1, per: 3 }))).toBe('a--(a|)');
    });
  });

  it('charges nothing for a value that is unsubscribed', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const shared = rateLimited(new RateLimiter({ limit: 1, per: 5 }));
      const [first, second] = [cold('ab'), cold('--c')];
      expectObservable(first.pipe(shared), '---!').toBe('a');
      expectObservable(second.pipe(shared)).toBe('-----c');
      expectSubscriptions(first.subscriptions).toBe('^--!');
    });
  });
});

describe('withPermit on a limiter', () => {
  it('charges each subscription, so a retry pays again', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const call = cold('-#');
      expectObservable(call.pipe(withPermit(new RateLimiter({ limit: 2, per: 4 }), { weight: 2 }), retry(2))).toBe('---------#');
      expectSubscriptions(call.subscriptions).toBe(['^!', '----^!', '--------^!']);
    });
  });

  it('waits out a pause that the call itself began', () => {
    run(({ expectObservable }) => {
      const limiter = new RateLimiter({ limit: 9, per: 1 });
      let calls = 0;
      const call = defer(() => (calls++ ? of('a') : (limiter.pauseFor(5), throwError(() => 429))));
      expectObservable(call.pipe(withPermit(limiter), retry(1))).toBe('-----(a|)');
    });
  });
});
