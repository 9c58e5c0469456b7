import { type Observable, tap } from 'rxjs';
import { callFramesOf, locationOf } from '../debug/location';
import type { Origin, Watched } from '../kernel/monitor';
import type { Scope } from '../kernel/teardown';
import { activity, type RunListener } from './activity';
import { cancelledIn, type Counts, countsOf, hasAny, isAtRest } from './counts';
import { watchForOtherCopies } from './otherCopies';

/**
 * Knows what is open, in every build of this release. A stage from before the run counts only if something waits or runs
 * in it, since a service may stay subscribed. A fixture's buffered values and permits count only if the run has used their
 * channel or semaphore.
 */
export class OpenStages implements RunListener {
  wantsLines = true;
  /** Whether a copy of the library has emitted that tells us nothing. */
  hasMetOtherCopy = false;
  /** What the run has made, in order, each with the name under which it is shown. */
  readonly #made = new Map<Origin, string>();
  readonly #subscriptions = new Set<{ readonly origin: Origin }>();
  readonly #touched = new WeakSet<Watched>();
  /** How many loops were waiting at each channel when the run began. */
  readonly #earlierReceivers = new Map<Watched, number>();
  /** What had work in it when the run began. */
  readonly #openEarlier = new Set<Origin>();
  /** The stages whose promises were cancelled before the run. */
  readonly #cancelledEarlier = new Set<Watched>();
  readonly #stopWatching: () => void;
  #nameOfHelper: string | undefined = undefined;
  #runningTasks = 0;

  constructor() {
    for (const [watched, holder] of activity.known) {
      const { subscribed = 0, ...others } = countsOf(watched, holder);
      this.#earlierReceivers.set(watched, subscribed);
      if (hasAny(others)) {
        this.#openEarlier.add(watched.origin);
      }
      if (cancelledIn(watched) > 0) {
        this.#cancelledEarlier.add(watched);
      }
    }
    activity.listener = this;
    this.#stopWatching = watchForOtherCopies(() => {
      this.hasMetOtherCopy = true;
    });
  }

  made(origin: Origin): void {
    if (this.wantsLines) {
      this.#made.set(origin, this.#nameOfHelper ?? origin.name);
    }
  }

  subscribed(origin: Origin, subscriber: Scope): void {
    const subscription = { origin };
    this.#subscriptions.add(subscription);
    subscriber.add({ unsubscribe: () => this.#subscriptions.delete(subscription) });
  }

  touched(watched: Watched): void {
    this.#touched.add(watched);
  }

  /** The stages that `make` makes are shown under `name`. */
  makeAs<R>(name: string, make: () => R): R {
    this.#nameOfHelper = name;
    try {
      return make();
    } finally {
      this.#nameOfHelper = undefined;
    }
  }

  /** A task that was not given its signal runs on after its stage has closed, so no stage knows of it. */
  trackTask<T>(task: Observable<T>): Observable<T> {
    return task.pipe(tap({ subscribe: () => this.#runningTasks++, finalize: () => this.#runningTasks-- }));
  }

  /** Whether a map of this run waits for a promise. */
  get awaitsPromise(): boolean {
    return [...activity.known.keys()].some((watched) => {
      const status = this.#touched.has(watched) ? watched.status() : undefined;
      return status?.kind === 'tasks' && (status.inners?.includes(undefined) ?? status.running > 0);
    });
  }

  /** A line for each place in the code that has something open, and one on those that had so before the run. */
  describe(withCancelled = false): string[] {
    const order = new Map([...this.#made.keys()].map((origin, position) => [origin, position]));
    const open = [...this.#open(), ...(withCancelled ? this.#cancelled() : [])];
    open.sort(([a], [b]) => (order.get(a) ?? order.size) - (order.get(b) ?? order.size));
    const places = new Map<string, Record<string, number>>();
    for (const [origin, counts] of open) {
      const place = this.#placeOf(origin);
      const sums = places.get(place) ?? { subscribed: 0, waiting: 0 };
      Object.entries(counts).forEach(([what, count]: [string, number]) => {
        sums[what] = (sums[what] ?? 0) + count;
      });
      places.set(place, sums);
    }
    const lines = [...places].map(([place, sums]) => {
      const facts = Object.entries(sums).flatMap(([what, count]) => (count > 0 ? [`${count} ${what}`] : []));
      return `  ${place}: ${facts.join(', ')}`;
    });
    if (this.#runningTasks > 0) {
      lines.push(`  fakeTask: ${this.#runningTasks} running`);
    }
    const earlier = new Set(open.flatMap(([origin]) => (this.#openEarlier.has(origin) ? [this.#placeOf(origin)] : [])));
    if (earlier.size > 0) {
      lines.push(
        `Open since before the run: ${[...earlier].join(', ')}. A fixture or an earlier test has left work there. ` +
          'Finish, drain or release that, or make the fixture inside the run.',
      );
    }
    return lines;
  }

  /** What has been reported is not held against a later run, unless it gets more work. */
  forgetAll(): void {
    this.#forget(() => true);
  }

  /** Nor is what this run has used. */
  stop(): void {
    this.#forget((watched) => this.#touched.has(watched));
    this.#stopWatching();
    activity.listener = undefined;
  }

  #forget(isDue: (watched: Watched) => boolean): void {
    for (const [watched, holder] of activity.known) {
      const { subscribed = 0, ...others } = countsOf(watched, holder);
      // The next run has to know of a loop that only waits at its channel.
      if (isDue(watched) && (subscribed === 0 || hasAny(others))) {
        activity.known.delete(watched);
      }
    }
  }

  #open(): [Origin, Counts][] {
    const subscribed = [...this.#subscriptions].map(({ origin }): [Origin, Counts] => [origin, { subscribed: 1 }]);
    const relevant = [...activity.known].filter(([watched]) => this.#touched.has(watched) || !isAtRest(watched));
    const filled = relevant.map(([watched, holder]): [Origin, Counts] => {
      const counts = countsOf(watched, holder);
      const receivers = (counts.subscribed ?? 0) - (this.#earlierReceivers.get(watched) ?? 0);
      return [watched.origin, { ...counts, subscribed: Math.max(receivers, 0) }];
    });
    return [...subscribed, ...filled].filter(([, counts]) => hasAny(counts));
  }

  #cancelled(): [Origin, Counts][] {
    return [...activity.known.keys()]
      .filter((watched) => !this.#cancelledEarlier.has(watched) && cancelledIn(watched) > 0)
      .map((watched) => [watched.origin, { 'cancelled but still running': cancelledIn(watched) }]);
  }

  #placeOf(origin: Origin): string {
    const location = origin.trace && locationOf(callFramesOf(origin.trace));
    return (this.#made.get(origin) ?? origin.name) + (location ? ` (${location})` : '');
  }
}
