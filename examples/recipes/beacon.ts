import { Subject } from 'rxjs';
import { chunkedByTimeOrSize, safeCollect } from 'rxjs-sluice';

/** What a browser takes in beacons and `keepalive` posts together. */
const MAX_BYTES = 65_536;

/**
 * Sends events in batches, and the rest with `sendBeacon` when the page goes.
 *
 * The events of a failed post stay on the list of unsent ones, and go with the beacon.
 * The function that it returns throws a `RangeError` for an event that no beacon could take.
 */
export function eventSender<T>(url: string) {
  type Entry = { event: T; bytes: number };
  const recorded = new Subject<Entry>();
  const unsent = new Set<Entry>();
  const toJson = (entries: { event: T }[]) => JSON.stringify(entries.map(({ event }) => event));
  const chunks = recorded.pipe(
    chunkedByTimeOrSize({ maxSize: 20, maxWait: 5000, maxWeight: MAX_BYTES, weigh: ({ bytes }) => bytes }),
  );

  void safeCollect(chunks, async (chunk) => {
    // A beacon may have taken some of these already.
    const entries = chunk.filter((entry) => unsent.delete(entry));
    if (entries.length === 0) return;
    const post = (keepalive: boolean) => fetch(url, { method: 'POST', body: toJson(entries), keepalive });
    // Other beacons may have taken the room. A plain post needs none.
    const response = await post(true)
      .catch(() => post(false))
      .catch(() => undefined);
    if (!response?.ok) entries.forEach((entry) => unsent.add(entry));
    // A post keeps its room until its reply has been read.
    await response?.arrayBuffer().catch(() => {});
  });

  function beacon(batch: Entry[]) {
    if (navigator.sendBeacon(url, toJson(batch))) batch.forEach((entry) => unsent.delete(entry));
    // One large event must not keep the others back.
    else if (batch.length > 1) batch.forEach((entry) => beacon([entry]));
  }

  function sendTheRest() {
    const rest = [...unsent];
    while (rest.length > 0) beacon(rest.splice(0, 20));
    if (unsent.size > 0) console.warn(`The browser has no room for more beacons. Events unsent: ${unsent.size}`);
  }
  // A phone may end a hidden page without a pagehide.
  document.addEventListener('visibilitychange', () => document.hidden && sendTheRest());
  addEventListener('pagehide', sendTheRest);

  return function record(event: T) {
    const entry = { event, bytes: new Blob([toJson([{ event }])]).size };
    if (entry.bytes > MAX_BYTES) throw new RangeError(`An event of ${entry.bytes} bytes is too large to send`);
    unsent.add(entry);
    recorded.next(entry);
  };
}
