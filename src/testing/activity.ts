/*
 * Hears from every build of the library which of its stages, channels and limits have had something to do. It listens from
 * the moment at which the kit is loaded, since a `beforeEach` runs before the run.
 */
import { noop } from 'rxjs';
import type { Holder } from '../kernel/currentSource';
import type { KitHook, Monitor, Origin, Watched } from '../kernel/monitor';
import type { Scope } from '../kernel/teardown';
import { sharedByBuilds } from '../util/shared';
import { cancelledIn, countsOf, hasAny } from './counts';

/** Below this size, what has nothing open is not looked for. */
const LEAST_TO_SWEEP = 1000;

/** A test may replace the global. */
const ErrorAtLoad = Error;

/** What a run wants to hear, beside what is kept here. */
export interface RunListener {
  /** Whether a stage needs its line. A stack trace for each of a hundred thousand stages would take seconds. */
  readonly wantsLines: boolean;
  made(origin: Origin): void;
  subscribed(origin: Origin, subscriber: Scope): void;
  touched(watched: Watched): void;
}

export class Activity {
  listener: RunListener | undefined = undefined;
  /** Each with its holds, if it is a call of `holdSource`. One that is forgotten comes back with its next value. */
  readonly known = new Map<Watched, Holder | undefined>();
  /** All that has ever told us of itself. */
  readonly heard = new WeakSet<object>();
  #sweepAt = LEAST_TO_SWEEP;

  /** Adds this to the monitor that a build has for `watchStalls` or `measureStages`. */
  readonly extend = (own: Monitor | undefined): Monitor => {
    const noting =
      <A extends unknown[]>(tell: (watched: Watched, ...rest: A) => void = noop) =>
      (watched: Watched, ...rest: A): void => {
        this.#note(watched);
        tell(watched, ...rest);
      };
    const held = noting(own?.held.bind(own));
    return {
      followsCalls: own?.followsCalls ?? false,
      gauges: own?.gauges,
      taskOwner: undefined,
      trace: own?.trace ?? (() => (this.listener?.wantsLines === false ? undefined : new ErrorAtLoad())),
      made: (origin) => {
        this.listener?.made(origin);
        own?.made(origin);
      },
      subscribed: (origin, subscriber) => {
        this.listener?.subscribed(origin, subscriber);
        return own?.subscribed(origin, subscriber);
      },
      subscribedToChannel: (channel, subscriber) => {
        this.listener?.subscribed(channel.origin, subscriber);
        own?.subscribedToChannel(channel, subscriber);
      },
      held: (stage, holder) => {
        held(stage, holder);
        this.known.set(stage, holder);
      },
      received: noting(own?.received),
      began: noting(own?.began.bind(own)),
      queued: noting(own?.queued.bind(own)),
      idle: noting(own?.idle.bind(own)),
      moved: noting(own?.moved.bind(own)),
    };
  };

  #note(watched: Watched): void {
    if (!this.known.has(watched)) {
      this.known.set(watched, undefined);
      this.heard.add(watched);
    }
    this.listener?.touched(watched);
    if (this.known.size === this.#sweepAt) {
      // A stage tells us of itself while it is being built, when it cannot yet say what is in it.
      this.#sweepAt = Infinity;
      void Promise.resolve().then(() => this.#sweep());
    }
  }

  /** A test file may make millions of stages outside any run. */
  #sweep(): void {
    for (const [watched, holder] of this.known) {
      const isNeededByRun = this.listener !== undefined && cancelledIn(watched) > 0;
      if (!isNeededByRun && !hasAny(countsOf(watched, holder))) {
        this.known.delete(watched);
      }
    }
    this.#sweepAt = this.known.size * 2 + LEAST_TO_SWEEP;
  }
}

function listenToEveryBuild(): Activity {
  const hook = sharedByBuilds<KitHook>('kit', () => ({ builds: new Set() }))();
  const created = new Activity();
  hook.extend = created.extend;
  hook.builds.forEach((update) => update());
  return created;
}

/** The `import` and the `require` build of the kit have one between them. */
export const activity = sharedByBuilds('kitActivity', listenToEveryBuild)();
