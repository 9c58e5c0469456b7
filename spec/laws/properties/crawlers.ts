import fc from 'fast-check';
import * as rx from 'rxjs';
import * as current from 'rxjs-sluice';
import { record, upTo } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { listOf } from './settings';
import { after, busyInTurn, wait } from './virtual';

const PAGES = 40;

const stages: Record<string, (copy: typeof current, n: number, ms: number) => rx.OperatorFunction<number, number>> = {
  buffer: (copy, n) => copy.buffered({ capacity: n - 1 }),
  map: (copy, n, ms) => copy.concurrentMapOrdered((page: number) => after(ms, page), n),
  flows: (copy, n) =>
    rx.pipe(
      copy.concurrentMap((page: number) => copy.flow([...Array(9).fill(-1), page]), n),
      rx.filter((page) => page >= 0),
    ),
  chunk: (copy, n) => rx.pipe(copy.chunkedByTimeOrSize<number>({ maxSize: n, maxWait: 1 }), rx.mergeAll()),
  send: (copy) => copy.sendTo(new copy.Channel<number>({ capacity: Infinity })),
  pause: () => current.pauseWhen(rx.NEVER),
  rate: (_, limit) => current.rateLimited({ limit, per: 1 }),
};

export const crawlers = (isOfOtherCopy: fc.Arbitrary<boolean>) =>
  fc.record({
    pipe: fc.array(
      fc.record({
        name: fc.constantFrom(...Object.keys(stages)),
        n: fc.integer({ min: 1, max: 3 }),
        ms: wait,
        isOfOtherCopy,
      }),
      {
        minLength: 2,
        maxLength: 6,
      },
    ),
    // Behind which stage links are fed back, and whether before or after the page goes on.
    position: fc.nat(),
    isFedFirst: fc.boolean(),
    consumer: listOf(wait, 4),
  });

/** Checks a crawler, some of whose stages may come from `otherCopy`. */
export const crawlBeside =
  (otherCopy: typeof current) =>
  ({ pipe, position, isFedFirst, consumer }) => {
    const links = new rx.Subject<number>();
    const feed = (page: number) =>
      upTo(3).forEach((link) => 3 * page + link + 1 < PAGES && links.next(3 * page + link + 1));
    const feedBack = isFedFirst
      ? rx.tap(feed)
      : rx.mergeMap((page: number) => rx.of(page).pipe(rx.finalize(() => feed(page))));
    let seen;
    run(() => {
      // The flow makes every stage one that waits, and so one that may be held across the Subject.
      let pages = rx.merge(links, current.flow([0]));
      pipe.forEach(({ name, n, ms, isOfOtherCopy }, index) => {
        pages = pages.pipe(
          stages[name](isOfOtherCopy ? otherCopy : current, n, ms),
          index === position % pipe.length ? feedBack : rx.identity,
        );
      });
      seen = record(pages.pipe(busyInTurn(consumer)));
    });
    expect(seen.values.toSorted((a, b) => a - b)).toEqual(upTo(PAGES));
  };

export const crawl = crawlBeside(current);
