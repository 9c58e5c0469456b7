import { fork } from 'node:child_process';

const WARM_UP_PASSES = 10;
const PASSES = 10;
/** A process can be twice as slow as its twin for all of its life, so each contender gets several. */
const ROUNDS = 3;

function start(job, name, build, server) {
  const env = { ...process.env, BENCH_BUILD: build, BENCH_SERVER: server };
  const child = fork(new URL('contender.mjs', import.meta.url), [job, name], { execArgv: ['--expose-gc'], env });
  let pass;
  child.on('message', (result) => pass.resolve(result));
  child.on('exit', () => pass.reject(new Error(`${name} failed`)));
  return {
    run: (count, keys) =>
      new Promise((resolve, reject) => {
        pass = { resolve, reject };
        child.send({ count, keys });
      }),
    stop: () => child.connected && child.disconnect(),
  };
}

/** The best nanoseconds per value of each `{ name, count, keys, build }`. */
export async function bestTimes(job, entries, rounds = ROUNDS) {
  const results = [];
  for (let round = 0; round < rounds; round++) results.push(await bestOfRound(job, entries));
  return entries.map((_, index) => Math.min(...results.map((times) => times[index])));
}

/** Passes are interleaved, so a slow spell hits them all. */
async function bestOfRound(job, entries) {
  const processes = entries.map(({ name, build }) => start(job, name, build));
  const best = entries.map(() => Infinity);
  try {
    for (let pass = -WARM_UP_PASSES; pass < PASSES; pass++) {
      for (const [index, { count, keys }] of entries.entries()) {
        const { nsPerValue } = await processes[index].run(count, keys);
        if (pass >= 0) best[index] = Math.min(best[index], nsPerValue);
      }
    }
  } finally {
    processes.forEach(({ stop }) => stop());
  }
  return best;
}

export async function peakHeap(name, count) {
  const { run, stop } = start('memory', name);
  return (await run(count).finally(stop)).peakHeap;
}

/** One pass against a server, after a short one that loads the contender and opens its connections. */
export async function passAgainst(server, name, count) {
  const { run, stop } = start('requests', name, undefined, server);
  return run(count / 20)
    .then(() => run(count))
    .finally(stop);
}
