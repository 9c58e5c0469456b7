import { map, of, range, Subject } from 'rxjs';
import { Channel, chunkedByTimeOrSize, concurrentMap, concurrentMapOrdered, flow, safeCollect } from 'rxjs-sluice';
import { record, settle, upTo } from '../support/helpers';

it('keeps a million values to at most 1,000 in flight, in order', async () => {
  const total = 1_000_000;
  const channel = new Channel<number>({ capacity: 8 });
  let sent = 0;
  let handled = 0;
  let mostInFlight = 0;
  let outOfOrder = 0;

  const done = safeCollect(
    channel.consume().pipe(
      map((value) => value * 2),
      chunkedByTimeOrSize({ maxSize: 100 }),
      concurrentMapOrdered(async (batch) => batch, 4),
    ),
    async (batch) => {
      await settle();
      for (const value of batch) if (value !== 2 * handled++) outOfOrder++;
    },
  );
  while (sent < total) {
    const sending = channel.send(sent++);
    if (sent - handled > mostInFlight) mostInFlight = sent - handled;
    await sending;
  }
  channel.close();
  await done;

  expect([handled, outOfOrder]).toEqual([total, 0]);
  expect(mostInFlight).toBeLessThanOrEqual(1000);
});

describe.each([concurrentMapOrdered, concurrentMap])('%p', (operator) => {
  it('runs 20,000 synchronous tasks behind a slow one', () => {
    const slow = new Subject<number>();
    const seen = record(range(0, 20_001).pipe(operator((value) => (value ? of(value) : slow), 1)));
    slow.next(0);
    slow.complete();
    expect([seen.values, seen.end]).toEqual([upTo(20_001), 'complete']);
  });

  it('drains 5,000 held inners without recursion', () => {
    const seen = record(range(0, 5000).pipe(operator(() => flow(upTo(10)), Infinity)), { hold: true });
    seen.releaseToTheEnd();
    expect([seen.values.length, seen.end]).toEqual([50_000, 'complete']);
  });
});
