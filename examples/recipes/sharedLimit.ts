import { from, timer } from 'rxjs';
import { awaitFirst, Semaphore } from 'rxjs-sluice';

type Redis = {
  isReady?: boolean;
  eval(script: string, options: { keys: string[]; arguments: string[] }): Promise<unknown>;
};

/** How long after its booked time a call may still start. */
const GRACE_MS = 50;

/** Books the first free time from ARGV[1] on, and keeps the next ARGV[2] ms clear. */
const BOOK = `
  local time = math.max(tonumber(ARGV[1]), tonumber(redis.call('GET', KEYS[1]) or 0))
  redis.call('SET', KEYS[1], time + ARGV[2], 'PX', math.ceil(time + ARGV[2] - ARGV[1]) + 10000)
  return math.ceil(time)`;

/** Keeps all processes together to `limit` calls in any second. `jitterMs` is how much the network's delay varies. */
export function sharedLimit(redis: Redis, name: string, limit: number, jitterMs: number) {
  if (!(limit >= 1)) throw new RangeError(`A limit of ${limit} is too low: the least is 1 call a second`);
  if (!(jitterMs >= 0)) throw new RangeError(`jitterMs must be 0 or more, not ${jitterMs}`);
  const gapMs = (1000 + jitterMs + GRACE_MS) / Math.floor(limit);
  const turn = new Semaphore(1);
  const bookings: Promise<number>[] = [];
  let waiting = 0;
  let roundTripMs = 0;

  async function book() {
    if (redis.isReady === false) throw new Error('Redis is not ready');
    const asked = Date.now();
    // An earlier time would be over before the answer came.
    const time = await redis.eval(BOOK, { keys: [`${name}:next`], arguments: [`${asked + roundTripMs}`, `${gapMs}`] });
    const took = Date.now() - asked;
    if (took > 1000) throw new Error(`Redis took ${took} ms to answer, and the limit needs an answer within 1000 ms`);
    roundTripMs = took;
    return Number(time);
  }

  async function waitForRoom(signal: AbortSignal) {
    for (;;) {
      // Booking ahead hides the round trip. It stops at a second's worth, so that other processes get their turns.
      while (bookings.length < Math.min(waiting, limit)) {
        const booking = book();
        bookings.push(booking);
        booking.catch(() => bookings.splice(bookings.indexOf(booking), 1));
      }
      const time = await awaitFirst(from(bookings[0]), { signal });
      while (Date.now() < time) await awaitFirst(timer(new Date(time)), { signal });
      // Only now, so that a cancelled call leaves its booking to the next.
      void bookings.shift();
      if (Date.now() <= time + GRACE_MS) return;
    }
  }

  return async function run<R>(work: () => Promise<R>, signal: AbortSignal) {
    waiting++;
    // One call at a time takes a booking, so the calls of this process keep their order.
    await turn.run(() => waitForRoom(signal), { signal }).finally(() => waiting--);
    return work();
  };
}
