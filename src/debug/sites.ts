import type { Origin } from '../kernel/monitor';
import { callFramesOf, captureTrace, locationOf, userFramesOf } from './location';

/** Where one call of an export was made. */
export interface Site {
  readonly name: string;
  readonly location: string | undefined;
  /** The name with the file, line and column. All calls from one place in the code have the same. */
  readonly place: string;
  /** Where the function that made the call was called from. It tells apart the stages that one function makes. */
  readonly caller: string | undefined;
  /** Counts the calls of all exports. */
  readonly sequence: number;
}

let calls = 0;

/**
 * Finding a site takes long, so it is done once for each call of an export, and not for each subscription. A stage that
 * was made before the measuring began has no trace. It goes by where it is first subscribed.
 */
export function siteOf(origin: Origin, isSubscribing = false): Site {
  if (origin.site === undefined) {
    const { name, trace } = origin;
    const frames = trace ? callFramesOf(trace) : isSubscribing ? userFramesOf(captureTrace()) : [];
    const place = `${name} ${frames[0] ?? ''}`;
    origin.site = { name, location: locationOf(frames), place, caller: frames[1], sequence: calls++ } satisfies Site;
  }
  return origin.site as Site;
}
