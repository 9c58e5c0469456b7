import fc from 'fast-check';

const long = !!process.env.LONG_PROPERTIES;
if (long) jest.setTimeout(3_600_000);

/** Mutation testing runs the laws for each of thousands of mutants, so it asks for a sample of their cases. */
export const isShort = !!process.env.SHORT_LAWS;
const MOST_RUNS = isShort ? 100 : Infinity;

// A failure prints its seed, which `PROPERTY_SEED` replays.
const seed = Number(process.env.PROPERTY_SEED ?? (long ? Date.now() % 2 ** 31 : 20_261_220));

/** Checks a property with a fixed seed. `LONG_PROPERTIES=1` runs 100 times as many cases, with a new seed each time. */
export async function holdsFor<T>(cases: fc.Arbitrary<T>, runs: number, check: (value: T) => unknown) {
  const property = fc.asyncProperty(cases, async (value) => void (await check(value)));
  await fc.assert(property, { seed, numRuns: long ? 100 * runs : Math.min(runs, MOST_RUNS) });
}

export const listOf = <T>(item: fc.Arbitrary<T>, maxLength: number) => fc.array(item, { maxLength, size: 'max' });
