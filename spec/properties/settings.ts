import fc from 'fast-check';

const long = !!process.env.LONG_PROPERTIES;
if (long) jest.setTimeout(3_600_000);

/** Checks a property with a fixed seed. `LONG_PROPERTIES=1` runs 100 times as many cases. */
export async function holdsFor<T>(cases: fc.Arbitrary<T>, runs: number, check: (value: T) => unknown) {
  const property = fc.asyncProperty(cases, async (value) => void (await check(value)));
  await fc.assert(property, { seed: 20_261_220, numRuns: long ? 100 * runs : runs });
}

export const listOf = <T>(item: fc.Arbitrary<T>, maxLength: number) => fc.array(item, { maxLength, size: 'max' });
