import { Subject } from 'rxjs';
import { chunkedByTimeOrSize, safeCollect } from 'rxjs-sluice';

/**
 * Sends events in batches, and the rest with `sendBeacon` when the page goes.
 *
 * The events of a failed post stay on the list of unsent ones, and go with the beacon.
 */
export function eventSender<T>(url: string) {
  const recorded = new Subject<{ event: T }>();
  const unsent = new Set<{ event: T }>();
  const toJson = (entries: { event: T }[]) => JSON.stringify(entries.map(({ event }) => event));

  void safeCollect(recorded.pipe(chunkedByTimeOrSize({ maxSize: 20, maxWait: 5000 })), async (chunk) => {
    // A beacon may have taken some of these already.
    const entries = chunk.filter((entry) => unsent.delete(entry));
    if (entries.length === 0) return;
    const response = await fetch(url, { method: 'POST', body: toJson(entries), keepalive: true }).catch(
      () => undefined,
    );
    if (!response?.ok) entries.forEach((entry) => unsent.add(entry));
  });

  function sendTheRest() {
    while (unsent.size > 0) {
      const batch = [...unsent].slice(0, 20);
      if (!navigator.sendBeacon(url, toJson(batch))) return;
      batch.forEach((entry) => unsent.delete(entry));
    }
  }
  // A phone may end a hidden page without a pagehide.
  document.addEventListener('visibilitychange', () => document.hidden && sendTheRest());
  addEventListener('pagehide', sendTheRest);

  return function record(event: T) {
    const entry = { event };
    unsent.add(entry);
    recorded.next(entry);
  };
}
