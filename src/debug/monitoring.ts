/*
 * The one monitor that `watchStalls` and `measureStages` share. It is there while either of them is on.
 */
import { noop } from 'rxjs';
import { type Measuring, setMonitor, type StallEvents } from '../kernel/monitor';
import { captureTrace } from './location';

/** It is replaced and never changed, since a report may stop its watcher in the middle of a loop. */
let watchers: readonly StallEvents[] = [];
let gauges: Measuring | undefined;

const tellWatchers: StallEvents = {
  began: (stage, subscriber) => watchers.forEach((watcher) => watcher.began(stage, subscriber)),
  queued: (stage, size) => watchers.forEach((watcher) => watcher.queued(stage, size)),
  held: (stage, holds) => watchers.forEach((watcher) => watcher.held(stage, holds)),
  idle: (stage) => watchers.forEach((watcher) => watcher.idle(stage)),
  moved: (stage) => watchers.forEach((watcher) => watcher.moved(stage)),
};

const TELL_NOBODY: StallEvents = { began: noop, queued: noop, held: noop, idle: noop, moved: noop };

const MEASURE_NOTHING = { made: noop, subscribed: () => undefined, subscribedToChannel: noop, received: noop };

function updateMonitor(): void {
  const followsCalls = watchers.length > 0;
  const isOn = followsCalls || gauges !== undefined;
  const events = followsCalls ? tellWatchers : TELL_NOBODY;
  const { made, subscribed, subscribedToChannel, received } = gauges ?? MEASURE_NOTHING;
  const hooks = { ...events, made, subscribed, subscribedToChannel, received };
  setMonitor(isOn ? { ...hooks, followsCalls, gauges, taskOwner: undefined, trace: captureTrace } : undefined);
}

/** Returns a function that removes the watcher again. */
export function addWatcher(watcher: StallEvents): () => void {
  watchers = [...watchers, watcher];
  updateMonitor();
  return () => {
    watchers = watchers.filter((each) => each !== watcher);
    updateMonitor();
  };
}

export function setGauges(next: Measuring | undefined): void {
  gauges = next;
  updateMonitor();
}
