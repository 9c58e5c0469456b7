import * as rx from 'rxjs';
import { merge, NEVER, noop, share, Subject, take } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { buffered, channelOver, concurrentMap, flow, safeCollect, sendTo, takeUntilCancelled } from 'rxjs-sluice';
import { counter, record, thrower, upTo } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

describe('a consumer that ends', () => {
  it('lets the other subscribers of a shared source go on', () => {
    const subject = new Subject<number>();
    const controller = new AbortController();
    const other = record(subject);
    safeCollect(subject, () => NEVER, { signal: controller.signal }).catch(noop);
    flow(upTo(5))
      .pipe(sendTo(channelOver(subject)))
      .subscribe();
    expect(other.values).toEqual([0]);
    controller.abort();
    expect(other.values).toEqual(upTo(5));
  });

  it('takes no hold on its way out', () => {
    const subject = new Subject<number>();
    const other = record(subject);
    record(subject.pipe(buffered({ capacity: 0 }), take(1)));
    flow(upTo(5)).subscribe(subject);
    expect(other.values).toEqual(upTo(5));
  });

  it('does not restart a stage by letting go of it in the middle of its delivery', () => {
    const numbers = counter();
    const actions = new Subject<void>();
    void safeCollect(numbers.source.pipe(buffered({ capacity: 1 }), take(2), share()), () => actions.pipe(take(1)));
    expect(numbers.pulled).toBe(2);
    actions.next();
    expect(numbers).toMatchObject({ pulled: 2, closed: true });
  });

  it('closes every branch before any of them lets go', () => {
    const numbers = counter();
    const stop = new Subject<void>();
    const shared = numbers.source.pipe(share());
    const branches = merge(shared.pipe(concurrentMap(() => NEVER, 1)), shared);
    record(branches.pipe(takeUntilCancelled(stop)));
    stop.next();
    expect(numbers).toMatchObject({ pulled: 2, closed: true });
  });
});

it('a Subscriber that throws is reported, and harms no source', async () => {
  const throwing = Object.assign(new rx.Subscription(), {
    next: thrower('next'),
    error() {},
    complete: thrower('complete'),
  });
  rx.of(1, 2).pipe(sluice.unheld()).subscribe(throwing);
  expect(await takeUnhandled()).toEqual(['next', 'next', 'complete']);
});
