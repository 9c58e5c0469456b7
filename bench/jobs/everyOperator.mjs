import { consume, identity, numbers, rxjs, sluice } from './shared.mjs';

const COUNT = 5000;

/** Real programs use many operators. The engine then sees many kinds of object in the code that those share. */
async function useEveryOperator() {
  const [pack, { NEVER, of, Subject }] = [await sluice(), await rxjs()];
  const operators = [
    pack.buffered(),
    pack.conflate(),
    pack.chunkedByTimeOrSize({ maxSize: 3, maxWait: 100 }),
    pack.concurrentMap(identity),
    pack.concurrentMap(identity, { key: (value) => value % 7 }),
    pack.concurrentMapOrdered((value) => of(value, value)),
    pack.concurrentMapOrdered((value) => pack.flow([value])),
    pack.mapLatest(identity),
    pack.pauseWhen(NEVER),
    pack.rateLimited({ limit: Infinity, per: 1 }),
    pack.sendTo(new pack.Channel({ capacity: Infinity })),
    pack.takeUntilCancelled(new Subject()),
    pack.idleTimeout(Infinity),
    pack.timeSliced(Infinity),
    pack.unheld(),
    pack.withPermit(new pack.Semaphore(1)),
    pack.firstOrNull((value) => value < 0),
  ];
  for (const operator of operators) {
    await pack.safeCollect(pack.flow(numbers(COUNT)).pipe(operator), identity);
    await consume(pack.toAsyncIterable(pack.toChannel(pack.flow(numbers(COUNT))).pipe(operator)), () => {});
  }
}

/** The first warm-up pass pays for it. */
export function afterEveryOperator(contender) {
  let used;
  return async (count, accept) => {
    await (used ??= useEveryOperator());
    await contender(count, accept);
  };
}
