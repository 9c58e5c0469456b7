import { map } from 'rxjs';
import { Channel, chunkedByTimeOrSize, concurrentMapOrdered, safeCollect } from 'rxjs-sluice';
import { settle } from './support/helpers';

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
