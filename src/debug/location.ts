const DEEPEST_TRACE = 100;
/** `at name (file:1:2)` or `at file:1:2` in V8, and `name@file:1:2` elsewhere. */
const FRAME = /^(?:\s*at (?:async )?(?:.*? \((?=.*\)$))?|[^@]*@)(.+:\d+):\d+\)?$/;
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

/** The innermost `file:line` that is neither the library's nor a dependency's. */
export function userFrameOf(trace: Error): string | undefined {
  const frames = framesOf(trace);
  // The first frame is ours, and shows where the library is. That is one file, or else the folder of its modules or
  // its sources.
  const library = frames[0]?.replace(/(debug[\\/]\w+\.(ts|mjs))?:\d+$/, '');
  return frames.find((frame) => !frame.startsWith(library) && !FOREIGN.test(frame));
}

/** The `file:line` of a call to an export. In a bundle all files are one, and the frames have to be counted. */
export function callSiteOf(trace: Error): string | undefined {
  return userFrameOf(trace) ?? framesOf(trace)[OWN_FRAMES];
}
