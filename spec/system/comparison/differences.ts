/*
 * What today's build must do. Where the two latest releases agree, it must agree with them. Where they differ, the first
 * row of this table that applies says which is right. A difference that no row explains fails the comparison.
 */
import { isDeepStrictEqual } from 'node:util';
import { generators, type InputProgram, objectStreams, stopsByToken, webStreams } from './inputPrograms';
import { type Aspect, ASPECTS, type Outcome } from './log';

export interface Outcomes {
  older: Outcome;
  newer: Outcome;
  today: Outcome;
}

interface Difference {
  what: string;
  aspects: readonly Aspect[];
  appliesTo: (program: InputProgram, outcomes: Outcomes) => boolean;
  /** The release that is right. If neither is, a check of what today's build did. */
  right: 'older' | 'newer' | ((outcomes: Outcomes) => boolean);
}

const has = (outcome: Outcome, pattern: RegExp) =>
  [...outcome.ending, ...outcome.uncaught].some(({ event }) => pattern.test(event));
const timeOf = (events: Outcome[Aspect]) => events.at(-1)?.at ?? Infinity;
/** `awaitFirst` gives its value when it settles. */
const AT_THE_END = ['values', 'ending', 'uncaught'] as const;

/** The sink is no earlier than before, and no later than the cleanup. An error that nobody catches is the cleanup's. */
function waitsLonger({ newer, today }: Outcomes) {
  const [before, now] = [timeOf(newer.ending), timeOf(today.ending)];
  const events = (list: Outcome[Aspect]) => list.map(({ event }) => event);
  const cleanupErrors = /Error: cleanup|too late|SIGTERM/;
  const endsAsBefore = isDeepStrictEqual(events(today.ending), events(newer.ending));
  const isAwaitFirst = newer.values.length === 1 && today.values.length === 0 && !endsAsBefore;
  return (
    now >= before &&
    now <= Math.max(before, timeOf(today.cleanups) + 2) &&
    (isAwaitFirst || isDeepStrictEqual(events(today.values), events(newer.values))) &&
    (endsAsBefore ||
      events(today.ending).every((event) => cleanupErrors.test(event) || /deadline|Abort/.test(event))) &&
    today.uncaught.length <= 1 &&
    events(today.uncaught).every((event) => cleanupErrors.test(event))
  );
}

export const differences: Difference[] = [
  {
    what: "A cleanup may throw the timeout of the signal whose event stopped it. 0.4.0 took that for the cleanup's own.",
    aspects: AT_THE_END,
    // Something else may have stopped the flow first. The timeout is then news, and a later row applies.
    appliesTo: ({ source, reason, stop, sink }, { newer, today }) =>
      (source === 'a generator whose finally uses the signal' || source === 'readline') &&
      reason === 'a timeout' &&
      (stop === 'takeUntilCancelled with the abort event' || sink === 'safeCollect with until') &&
      has(newer, /too late/) &&
      !has(today, /too late/),
    right: 'older',
  },
  {
    what: 'A sink waits for a cleanup whichever of our stages follow. Both releases settled early, against their manual.',
    aspects: AT_THE_END,
    appliesTo: ({ source, stop, after }, { newer, today }) =>
      source in generators &&
      stop !== null &&
      after.some((step) => stop in stopsByToken || step === 'zipped' || step === 'mergeSorted') &&
      !isDeepStrictEqual(newer, today),
    right: waitsLonger,
  },
  {
    what: "A sink waits for a generator's finally, and hears its errors and its timeout. 0.3.0 left cursors open.",
    aspects: AT_THE_END,
    appliesTo: ({ source }) => source in generators,
    right: 'newer',
  },
  {
    what: 'A stream that is piped into closes after the error is out. On 0.3.0, "Premature close" replaced that error.',
    aspects: ['cleanups'],
    appliesTo: ({ source }, { older, today }) => source === 'a parser' && !isDeepStrictEqual(older, today),
    right: ({ older, today }) =>
      today.cleanups.length === 1 &&
      timeOf(today.cleanups) > timeOf(older.cleanups) &&
      timeOf(today.cleanups) <= timeOf(today.ending),
  },
  {
    what: 'A stream of objects keeps its own pace. 0.4.0 read it in bursts, so a consumer that drops values lost them.',
    aspects: ASPECTS,
    appliesTo: ({ source }) => source in objectStreams,
    right: 'older',
  },
  {
    what: "An input's error follows the last task of a switchMap, as with `from`. On 0.4.0 it overtook that task.",
    aspects: ASPECTS,
    appliesTo: ({ source }) => source === 'a generator that fails',
    right: 'older',
  },
  {
    what: 'No sink waits for a web stream that a stage stopped. On 0.4.0, one branch of a tee hung it.',
    aspects: AT_THE_END,
    appliesTo: ({ source }) => source in webStreams,
    right: 'older',
  },
  {
    what: "An AbortError that a timeout caused is reported. 0.3.0 hid it, and with it a cleanup's own timeout.",
    aspects: ['uncaught'],
    appliesTo: ({ source, reason }) => source === 'readline' && reason === 'a timeout',
    right: 'newer',
  },
  {
    what: 'An abort with any other reason harms no program that has stopped listening. 0.4.0 crashed it.',
    aspects: ['uncaught'],
    appliesTo: ({ source }) => source === 'readline',
    right: 'older',
  },
];

/** The aspects in which today's build is wrong. Each row that it needs for that is added to `used`. */
export function faultsIn(program: InputProgram, outcomes: Outcomes, used = new Set<Difference>()) {
  return ASPECTS.flatMap((aspect) => {
    const [older, newer, today] = [outcomes.older[aspect], outcomes.newer[aspect], outcomes.today[aspect]];
    const releasesAgree = isDeepStrictEqual(older, newer);
    if (releasesAgree && isDeepStrictEqual(today, newer)) return [];
    const row = differences.find(({ aspects, appliesTo }) => aspects.includes(aspect) && appliesTo(program, outcomes));
    if (row) {
      used.add(row);
      const { right } = row;
      if (typeof right === 'function' ? right(outcomes) : isDeepStrictEqual(today, outcomes[right][aspect])) return [];
    }
    const rule = row?.what ?? (releasesAgree ? 'The releases agree.' : 'The releases differ, and no row says why.');
    return [{ aspect, rule, older, newer, today }];
  });
}
