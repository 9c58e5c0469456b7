import * as rx from 'rxjs';
import type * as current from 'rxjs-sluice';
import { record, settle, upTo } from './helpers';

/** Tests that these copies of the library work together, in each of their sequences of three. */
export function describeMixes(copies: Record<string, typeof current>) {
  const names = Object.keys(copies);
  const mixes = names.flatMap((first) => names.flatMap((second) => names.map((third) => [first, second, third])));

  describe.each(mixes)('%s, then %s, then %s', (...mix) => {
    const [first, second, third] = mix.map((name) => copies[name]);

    it.each([
      ['a pipe', rx.identity],
      ['a share', rx.share()],
    ])('share backpressure through %s', async (_, joint: any) => {
      let pulled = 0;
      let mostAhead = 0;
      const seen: number[] = [];
      const batches = first.flow(upTo(200)).pipe(
        rx.tap(() => pulled++),
        joint,
        second.chunkedByTimeOrSize<number>({ maxSize: 5 }),
        joint,
      );
      await third.safeCollect(batches as rx.Observable<number[]>, async (batch) => {
        await Promise.resolve();
        mostAhead = Math.max(mostAhead, pulled - seen.push(...batch));
      });
      expect([seen, mostAhead]).toEqual([upTo(200), 5]);
    });

    it('do not deadlock on values that are fed back', async () => {
      const work = new rx.Subject<number>();
      const crawl = (page) => page < 31 && [2 * page + 1, 2 * page + 2].forEach((link) => work.next(link));
      const stage = (copy: typeof current) =>
        copy.concurrentMapOrdered((page) => copy.flow([Promise.resolve(page)]), 1);
      const awaited = (copy: typeof current) => copy.concurrentMapOrdered((page: any) => page as Promise<number>, 1);
      const stages = rx.pipe(stage(first), awaited(second), stage(first), awaited(third));
      const seen = record(work.pipe(stages), { onValue: crawl });
      work.next(0);
      await settle();
      expect(seen.values).toEqual(upTo(63));
    });

    it('do not deadlock on a channel that feeds itself', async () => {
      const pages = new first.Channel<number>({ capacity: 1 });
      const links = second.concurrentMap(async (page: number) => (page < 31 ? [2 * page + 1, 2 * page + 2] : []), 1);
      const seen = record(pages.pipe(links, rx.mergeAll(), third.sendTo(pages)));
      pages.trySend(0);
      await settle();
      expect(seen.values.toSorted((a, b) => a - b)).toEqual(upTo(63).slice(1));
    });

    it('share a semaphore', () => {
      const semaphore = new first.Semaphore(1);
      const holder = record(rx.NEVER.pipe(second.withPermit(semaphore)));
      const waiter = record(rx.of(1).pipe(third.withPermit(semaphore)));
      expect(waiter.values).toEqual([]);
      holder.unsubscribe();
      expect([waiter.values, semaphore.available]).toEqual([[1], 1]);
    });
  });
}
