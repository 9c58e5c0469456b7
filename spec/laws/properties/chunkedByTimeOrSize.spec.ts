import fc from 'fast-check';
import { concatMap, of, tap } from 'rxjs';
import { chunkedByTimeOrSize } from 'rxjs-sluice';
import { record, upTo } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';
import { after, build, busyInTurn, streams, wait } from './virtual';

const orUnlimited = (min: number, max: number) => fc.oneof(fc.integer({ min, max }), fc.constant(Infinity));

const cases = fc.record({
  source: streams(25, 4),
  weights: fc.array(fc.nat(7), { minLength: 25, maxLength: 25 }),
  flushes: listOf(fc.integer({ min: 1, max: 20 }), 2),
  consumer: listOf(wait, 4),
  options: fc.record({
    maxSize: orUnlimited(1, 5),
    maxWait: orUnlimited(0, 8),
    maxWeight: orUnlimited(1, 10),
    timerStart: fc.constantFrom('firstItem', 'lastItem', 'previousChunk'),
  }),
});

it('chunks join to the input, and none is empty, too large, too heavy or late', () =>
  holdsFor(cases, 1500, ({ source, weights, flushes, consumer, options }) => {
    const arrivals: number[] = [];
    const late: number[][] = [];
    let seen;

    run((_, clock) => {
      let releasedAt = 0;
      let emittedAt = 0;
      const checkDeadline = (chunk: number[]) => {
        const first = arrivals[chunk[0]];
        const from = { firstItem: first, lastItem: arrivals[chunk.at(-1)!], previousChunk: first };
        let deadline = from[options.timerStart] + options.maxWait;
        if (options.timerStart === 'previousChunk' && options.maxWait > 0) {
          // The end of the period that the first value fell in. On a boundary, that may be the later period.
          deadline = emittedAt + (Math.floor(Math.max(first - emittedAt, 0) / options.maxWait) + 1) * options.maxWait;
        }
        emittedAt = clock.now();
        if (emittedAt > Math.max(deadline, releasedAt)) late.push(chunk);
      };
      seen = record(
        build(source, (n) => n, 'why').pipe(
          tap(() => arrivals.push(clock.now())),
          chunkedByTimeOrSize({
            ...options,
            weigh: (n) => weights[n],
            flush: of(...flushes).pipe(concatMap((ms) => after(ms, 0))),
          }),
          tap(checkDeadline),
          busyInTurn(consumer, (held) => held || (releasedAt = clock.now())),
        ),
      );
    });

    const weightOf = (chunk: number[]) => chunk.reduce((sum, n) => sum + weights[n], 0);
    expect({
      joined: seen.values.flat(),
      end: seen.end,
      wrongSize: seen.values.filter(({ length }) => length < 1 || length > options.maxSize),
      tooHeavy: seen.values.filter((chunk) => chunk.length > 1 && weightOf(chunk) > options.maxWeight),
      late,
    }).toEqual({
      joined: upTo(source.gaps.length),
      end: source.fails ? { error: 'why' } : 'complete',
      wrongSize: [],
      tooHeavy: [],
      late: [],
    });
  }));
