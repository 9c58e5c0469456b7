import { eachOf, OURS, pushThrough, rxjs, sluice } from './shared.mjs';

const shortPipes = (makeToken) =>
  async function (count, accept) {
    const [{ chunkedByTimeOrSize, concurrentMapOrdered, takeUntilCancelled }, { of, Subject }] = [
      await sluice(),
      await rxjs(),
    ];
    const token = makeToken(Subject);
    for (let value = 0; value < count; value++) {
      of(value)
        .pipe(
          chunkedByTimeOrSize({ maxSize: 100 }),
          concurrentMapOrdered((chunk) => of(chunk[0])),
          takeUntilCancelled(token),
        )
        .subscribe(accept);
    }
  };

export const pipes = {
  chunk: {
    title: 'Chunks of 100 with a timer',
    ends: 'From a Subject, cut at 100 values or 1,000 ms, to a subscriber.',
    count: 500_000,
    floor: 'a bare Subject',
    contenders: {
      async [OURS](count, accept) {
        const { chunkedByTimeOrSize } = await sluice();
        await pushThrough(count, chunkedByTimeOrSize({ maxSize: 100, maxWait: 1000 }), eachOf(accept));
      },
      async 'RxJS bufferTime'(count, accept) {
        const { bufferTime } = await rxjs();
        await pushThrough(count, bufferTime(1000, null, 100), eachOf(accept));
      },
      'a bare Subject': (count, accept) => pushThrough(count, (subject) => subject, accept),
    },
  },

  short: {
    title: 'A whole pipe for one value',
    ends: 'Build, subscribe and end a chunk, a map to `of(x)` and a stop on a Subject, from `of(x)` to a subscriber.',
    count: 20_000,
    variants: ['with an AbortSignal'],
    contenders: {
      [OURS]: shortPipes((Subject) => new Subject()),
      'with an AbortSignal': shortPipes(() => new AbortController().signal),
      async 'RxJS stock operators'(count, accept) {
        const { bufferCount, concatMap, of, Subject, takeUntil } = await rxjs();
        const token = new Subject();
        for (let value = 0; value < count; value++) {
          of(value)
            .pipe(
              bufferCount(100),
              concatMap((chunk) => of(chunk[0])),
              takeUntil(token),
            )
            .subscribe(accept);
        }
      },
    },
  },
};
