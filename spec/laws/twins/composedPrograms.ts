/*
 * Random programs that are trees: a source, steps, and a sink. A step may split the stream, and then has steps of its
 * own for each part. Every step passes each number on once.
 */
import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { later, upTo } from '../../support/helpers';
import { insides, joins, splits } from './parts';
import { COUNT, type Kit, type Numbers, slowly, sources, type Step, stock } from './twins';

const [EVENS, ODDS] = [0, 1].map((rest) => upTo(COUNT).filter((value) => value % 2 === rest));

/** A Subject that emits everything in one instant, once the program has subscribed, and then completes. */
function burst() {
  const subject = new rx.Subject<number>();
  rx.timer(1)
    .pipe(rx.mergeMap(() => upTo(COUNT)))
    .subscribe(subject);
  return subject;
}

const allSources: typeof sources = {
  ...sources,
  'a Subject that completes': burst,
  'merged flows': (kit) => rx.merge(kit.from(EVENS), kit.from(ODDS)),
  'concatenated flows': (kit) => rx.concat(kit.from(EVENS), kit.from(ODDS)),
  'a flow merged with a timer': (kit) =>
    rx.merge(kit.from(EVENS), rx.zip(rx.interval(4), ODDS).pipe(rx.map(([, value]) => value))),
};

const plainSteps: Record<string, (kit: Kit) => Step> = {
  ...insides,
  'a map with two slots': (kit) => kit.mergeMapTwo((value) => later(3, value)),
  'a map with keys': (kit) => kit.perKey((value) => later(2, value)),
  'a map to flows': (kit) => kit.concatMap((value) => kit.from([value])),
  'a rate': (kit) => kit.paced(),
  share: () => rx.share(),
  retry: () => rx.retry(1),
  'a task that is retried': (kit) =>
    kit.mergeMapTwo((value) => {
      let attempts = 0;
      return rx.defer(() => (attempts++ ? later(1, value) : rx.throwError(() => 'once'))).pipe(rx.retry(1));
    }),
  concat: (kit) => (source) => rx.concat(source, kit.from([])),
  merge: (kit) => (source) => rx.merge(source, kit.from([])),
  zipped: (kit) => (source) => kit.zip(source, kit.from(upTo(COUNT + 1))).pipe(rx.map(([value]) => value)),
  mergeSorted: (kit) => (source) => kit.mergeSorted(source, kit.from([])),
};

/** Each gives what its sink has handled. The stock twin of every sink is a plain subscriber. */
const sinks: Record<string, Step> = {
  subscribe: rx.identity,
  toChannel: (source) => rx.defer(() => sluice.toChannel(source, { capacity: 1 })),
  safeCollect: (source) =>
    new rx.Observable((subscriber) => {
      // The promise would settle outside virtual time, so a last value marks the end.
      const action = (value) => (value === 'end' ? subscriber.complete() : (subscriber.next(value), rx.timer(5)));
      sluice
        .safeCollect(source.pipe(rx.endWith('end')), action, { until: subscriber })
        .catch((error) => subscriber.error(error));
    }),
};

type Node = string | { split: string; join: string; inside: Node[] };

const nameIn = (table: object) => fc.constantFrom(...Object.keys(table));
// The other joins need one part to be over before the next opens. Whether it is depends on timing.
const eagerJoins = fc.constantFrom(...Object.keys(joins).filter((name) => !/concat|switch|one slot|Latest/.test(name)));

/** These steps hide from a map that its value is a group, as docs/backpressure.md says. */
const hidesGroup = (node: Node): boolean =>
  typeof node === 'string' && /^(concat|merge|zipped|mergeSorted)$/.test(node);

function stepsTo(depth: number): fc.Arbitrary<Node[]> {
  if (depth === 0) return fc.array(nameIn(plainSteps), { maxLength: 2 });
  const split = fc
    .record({ split: nameIn(splits), join: eagerJoins, inside: stepsTo(depth - 1) })
    .filter(({ join, inside }) => !(join.includes('piped already') && inside.some(hidesGroup)));
  return fc.array(fc.oneof(nameIn(plainSteps), { arbitrary: split, weight: 2 }), { maxLength: 2 });
}

export const programs = fc.record({
  source: nameIn(allSources),
  steps: stepsTo(3),
  isConsumerSlow: fc.boolean(),
  sink: nameIn(sinks),
});
export type Program = typeof programs extends fc.Arbitrary<infer P> ? P : never;

function through(kit: Kit, nodes: Node[]): Step {
  const stepOf = (node: Node): Step =>
    typeof node === 'string'
      ? plainSteps[node](kit)
      : rx.pipe(splits[node.split], joins[node.join](kit, through(kit, node.inside)));
  return (source) => nodes.reduce<Numbers>((stream, node) => stream.pipe(stepOf(node)), source);
}

export function buildProgram({ source, steps, isConsumerSlow, sink }: Program, kit: Kit) {
  return allSources[source](kit).pipe(
    through(kit, steps),
    isConsumerSlow ? slowly(kit, 13) : rx.identity,
    kit === stock ? rx.identity : sinks[sink],
  );
}
