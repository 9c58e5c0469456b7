// The words of a verdict. spec/debug/verdictRemedies.spec.ts follows each remedy, and sees the throughput rise.
import { isChannel, isJoin, type Load, runsTasks } from './loads';
import type { Finding } from './verdict';

/** Above this, the process has no time left for more tasks at once. */
const LOOP_IS_BUSY = 0.9;

const MOVE_INTO_MAP = 'It handles one value at a time, so move that work into a concurrentMap before it.';
const RAISE_RATE = 'Raise its limit if the server allows that, make fewer calls, or pause it less.';

const REMEDIES: Record<string, string | undefined> = {
  slots: 'Raise its concurrency, or give it chunks in place of single values.',
  keys: 'Its values wait for their keys, so choose a finer key, or raise concurrencyPerKey.',
  order: 'A few slow tasks keep the later results waiting, so raise readAhead, or use concurrentMap.',
  channel: 'The code that receives from it is slow, so add receivers.',
  mapLatest: 'Its tasks take longer than the time between two values, so make them faster, or use concurrentMap.',
  safeCollect: MOVE_INTO_MAP,
  toAsyncIterable: 'The loop that reads it is slow, so move that work into a concurrentMap before it.',
  toReadableStream: 'The code that reads the stream is slow, so make that faster.',
  holdSource: 'Your own code holds the source, so release it sooner, or move that work into a concurrentMap.',
  rateLimited: RAISE_RATE,
  RateLimiter: RAISE_RATE,
  Semaphore: 'Give it more permits, or hold each for less time.',
  batchCalls: 'Raise its concurrency or its maxSize.',
  pauseWhen: 'It has been paused, so pause it for less time.',
  timeSliced: 'It has been letting timers run, so raise its budget.',
};

const percent = (share: number): string => `${Math.round(100 * Math.min(share, 1))}%`;

function placeOf({ growth: { figures } }: Load): string {
  return figures.location ? `${figures.name} at ${figures.location}` : figures.name;
}

function remedyFor({ row, growth: { keys, order, busyMs } }: Load): string {
  const obstacle = keys > busyMs / 2 ? 'keys' : order > busyMs / 2 ? 'order' : 'slots';
  const kind = row.name.startsWith('concurrentMap') ? obstacle : isChannel(row) ? 'channel' : row.name;
  return REMEDIES[kind] ?? 'Values wait in it, so make the work after it faster.';
}

/** Whether the row is busy for as long as the user's work takes, whatever that work waits for. */
const runsWork = ({ row }: Load): boolean => runsTasks(row) || row.name === 'Semaphore';

/** That work may be waiting at a limit that it has called after an `await`. More slots would not help then. */
function adviceFor(load: Load, fullLimit: Load | undefined, loneLimit: Load | undefined): string {
  const remedy = fullLimit
    ? `Raise its concurrency, together with the permits of ${placeOf(fullLimit)}.`
    : remedyFor(load);
  return runsWork(load) && loneLimit && loneLimit.row !== load.row
    ? `If its tasks wait at ${placeOf(loneLimit)}, which this cannot tell, raise that limit. Otherwise: ${remedy}`
    : remedy;
}

export function messageFor(finding: Finding, loopShare: number, loneLimit: Load | undefined): string {
  const { load } = finding;
  const place = placeOf(load);
  if (loopShare >= LOOP_IS_BUSY && (finding.kind === 'busy' ? runsWork(load) : finding.kind !== 'blocking')) {
    return (
      `The pipeline with ${place} kept the event loop at work for ${percent(loopShare)} of the time. ` +
      'This cannot tell in which code, so use a CPU profiler.'
    );
  }
  switch (finding.kind) {
    case 'busy':
      return `${place} is the bottleneck: it was busy for ${percent(load.busy)} of the time. ${adviceFor(load, finding.fullLimit, loneLimit)}`;
    case 'blocking':
      return (
        `The callback of ${place} kept the event loop busy for ${percent(load.blocking)} of the time. ` +
        'More concurrency will not help, so make it compute less, or move it to a worker thread.'
      );
    case 'source':
      return isJoin(load.row)
        ? `${place} waited for one of its inputs for ${percent(load.starved!)} of the time. Make that input faster.`
        : `The pipeline waits for its input: ${place} had room for more for ${percent(load.row.name === 'flow' ? load.starved! : 1 - load.full)} of the time. ` +
            'Make the source faster, or whatever comes before this stage.';
    case 'shared':
      return (
        `No one stage is the limit, and the likeliest is ${place}, which was busy for ${percent(load.busy)} of the time. ` +
        'The stages may be waiting for each other in turn, so put buffered() between them.'
      );
    case 'slowTasks':
      return `No stage makes the others wait, and most of the time goes to the tasks of ${place}. Make each of those faster.`;
    case 'unmeasured':
      return (
        `This cannot tell the bottleneck: an operator that it does not measure, such as concatMap or delay, keeps values back before ${placeOf(finding.after)}. ` +
        'Replace that with concurrentMapOrdered, and measure again.'
      );
    case 'tooShort':
      return `This cannot tell the bottleneck: the pipeline with ${place} ran for less than a millisecond. Measure a longer run.`;
  }
}
