import { drain, identity, numbers, OURS, rxjs, sluice } from './shared.mjs';

const MEASURED = 'with measureStages';

/** The contender with the measuring on. A build that has no `measureStages` runs it unmeasured. */
const measuring = (contender) => async (count, accept) => {
  const stages = (await sluice()).measureStages?.();
  await contender(count, accept);
  stages?.stop();
};

const offAndOn = (contender) => ({ [OURS]: contender, [MEASURED]: measuring(contender) });

export const measured = {
  measuredValues: {
    title: 'Measuring four stages',
    ends: 'From a generator, through a buffer and two maps of `async (x) => x`, to a subscriber. Each stage is held at every value.',
    count: 50_000,
    isCharted: false,
    variants: [MEASURED],
    contenders: offAndOn(async (count, accept) => {
      const { buffered, concurrentMapOrdered, flow } = await sluice();
      const maps = [16, 8].map((concurrency) => concurrentMapOrdered(identity, concurrency));
      await drain(flow(numbers(count)).pipe(buffered(), ...maps), accept);
    }),
  },

  measuredPipes: {
    title: 'Measuring a pipe that is made for each request',
    ends: 'Build, subscribe and end a flow of one value, a chunker and a map, to a subscriber.',
    count: 2000,
    isCharted: false,
    variants: [MEASURED],
    contenders: offAndOn(async (count, accept) => {
      const [{ chunkedByTimeOrSize, concurrentMap, flow }, { of }] = [await sluice(), await rxjs()];
      for (let value = 0; value < count; value++) {
        flow([value])
          .pipe(
            chunkedByTimeOrSize({ maxSize: 100 }),
            concurrentMap((chunk) => of(chunk[0])),
          )
          .subscribe(accept);
      }
    }),
  },
};
