const [SHORTEST, LONGEST] = [1, 3600];

/**
 * The seconds to wait after a 429 or a 503, from the response's `Headers`. RFC 9110 lets `Retry-After` be a number of
 * seconds or a date, and a server need not send it. The wait is at least a second, so that retries never come in a
 * burst. A wait of over an hour would look like a hang, so this throws for it.
 */
export function retryAfterSeconds(headers) {
  const value = headers.get('retry-after') ?? '';
  // A date is on the server's clock, which may differ from ours.
  const now = parseHttpDate(headers.get('date') ?? '') || Date.now();
  const seconds = /^\d+(\.\d+)?$/.test(value) ? Number(value) : (parseHttpDate(value) - now) / 1000;
  if (seconds > LONGEST) throw new Error(`The server asks for a wait of over an hour, with Retry-After: ${value}`);
  return seconds > SHORTEST ? seconds : SHORTEST;
}

/** All three forms of an HTTP date are in GMT, but the oldest does not say so. What is no date gives NaN. */
function parseHttpDate(text) {
  return /\d\d:\d\d:\d\d/.test(text) ? Date.parse(text.replace(/ \d{4}$/, '$& GMT')) : NaN;
}
