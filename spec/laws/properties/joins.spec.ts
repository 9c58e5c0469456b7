import fc from 'fast-check';
import * as rx from 'rxjs';
import { mergeSorted, zipped } from 'rxjs-sluice';
import { record } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';
import { build, busyInTurn, streams, wait } from './virtual';

const inputs = fc.record({
  sources: fc.array(fc.record({ stream: streams(8, 1000), steps: listOf(fc.nat(2), 8) }), {
    minLength: 1,
    maxLength: 4,
  }),
  consumer: listOf(wait, 4),
});

/** Runs a join over sorted sources, and says how far a flow got ahead of what had been emitted. */
function observe({ sources, consumer }, join, valuesIn: (output) => any[]) {
  const arrays = sources.map(({ stream, steps }, from: number) =>
    stream.gaps.map((_, index) => ({ from, index, rank: steps.slice(0, index + 1).reduce((a, b) => a + b, 0) })),
  );
  const ahead = sources.map(() => 0);
  let mostAhead = 0;
  let seen;
  run(() => {
    const observables = sources.map(({ stream }, from: number) =>
      build({ ...stream, fails: false }, (index) => arrays[from][index], 0).pipe(
        rx.tap(() => (mostAhead = Math.max(mostAhead, stream.holdable ? ++ahead[from] : 0))),
      ),
    );
    const count = rx.tap((output) => valuesIn(output).forEach(({ from }) => ahead[from]--));
    seen = record(join(observables).pipe(count, busyInTurn(consumer)));
  });
  expect(mostAhead).toBeLessThanOrEqual(1);
  expect(seen.end).toBe('complete');
  return { arrays, values: seen.values };
}

it("zipped gives stock zip's arrays, with each flow a value ahead at most", () =>
  holdsFor(inputs, 500, (given) => {
    const { arrays, values } = observe(given, zipped, rx.identity);
    expect(values).toEqual(record(rx.zip(arrays.map((array) => rx.from(array)))).values);
  }));

it('mergeSorted gives a stable sort, with each flow a value ahead at most', () =>
  holdsFor(inputs, 500, (given) => {
    const byRank = (a, b) => a.rank - b.rank;
    const { arrays, values } = observe(
      given,
      (sources) => mergeSorted(sources, byRank),
      (value) => [value],
    );
    expect(values).toEqual(arrays.flat().sort(byRank));
  }));
