const DEEPEST_TRACE = 100;
/** `at name (file:1:2)` or `at file:1:2` in V8, and `name@file:1:2` elsewhere. */
const FRAME = /^(?:\s*at (?:async )?(?:.*? \((?=.*\)$))?|[^@]*@)(.+:\d+:\d+)\)?$/;
const FOREIGN = /^node:|[\\/]node_modules[\\/]|rxjs\.umd/;
/** How many of our frames are above the user's call: `captureTrace`, `originOf` and the exported function. */
const OWN_FRAMES = 3;

/** A subscription can lie under many of RxJS's frames, so this looks further than an error does by default. */
export function captureTrace(): Error {
  const settings = Error as { stackTraceLimit?: number };
  const limit = settings.stackTraceLimit;
  Reflect.set(settings, 'stackTraceLimit', DEEPEST_TRACE);
  try {
    return new Error();
  } finally {
    Reflect.set(settings, 'stackTraceLimit', limit);
  }
}

function framesOf(trace: Error): string[] {
  return String(trace.stack)
    .split('\n')
    .flatMap((line) => FRAME.exec(line)?.[1] ?? []);
}

/** Each `file:line:column` that is neither the library's nor a dependency's, innermost first. */
export function userFramesOf(trace: Error): string[] {
  const frames = framesOf(trace);
  // The first frame is ours, and shows where the library is. That is one file, or else the folder of its modules or its
  // sources. If the test kit has taken the trace, the second shows the build that it did so for.
  const ours = frames.slice(0, /\btesting\b/.test(frames[0]) ? 2 : 1);
  const own = ours.map((frame) => frame.replace(/((debug|kernel|testing)[\\/]\w+\.(ts|mjs))?:\d+:\d+$/, ''));
  return frames.filter((frame) => !own.some((library) => frame.startsWith(library)) && !FOREIGN.test(frame));
}

/** The frames from a call to an export outwards. In a bundle all files are one, and the frames have to be counted. */
export function callFramesOf(trace: Error): string[] {
  const frames = userFramesOf(trace);
  return frames.length > 0 ? frames : framesOf(trace).slice(OWN_FRAMES);
}

/** The `file:line` of the first frame. */
export function locationOf(frames: readonly string[]): string | undefined {
  return frames.at(0)?.replace(/:\d+$/, '');
}
