// Counts machine instructions. On a shared machine, times hide a loss of a tenth, while this count repeats exactly.
import { execFile, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const VALGRIND = ['--tool=cachegrind', '--cache-sim=no', '--cachegrind-out-file=/dev/null', '--smc-check=all-non-file'];
/** Without these, V8 compiles and collects on other threads, at moments that differ from run to run. */
const NODE = ['--single-threaded', '--predictable', '--predictable-gc-schedule'];
/** The longer run less the shorter one leaves out the start of the process, and most of the compiling. */
const PASSES = [6, 12];

export function hasValgrind() {
  return spawnSync('valgrind', ['--version']).status === 0;
}

async function instructionsOf(passes, job, { name, count, build }) {
  const script = fileURLToPath(new URL('passes.mjs', import.meta.url));
  const command = [...VALGRIND, process.execPath, ...NODE, script, job, name, count, passes].map(String);
  const { stderr } = await promisify(execFile)('valgrind', command, {
    env: { BENCH_BUILD: build, PATH: process.env.PATH },
  });
  const total = /I\s+refs:\s+([\d,]+)/.exec(stderr);
  if (!total) throw new Error(`valgrind printed no count for ${name}:\n${stderr}`);
  return Number(total[1].replaceAll(',', ''));
}

/** The instructions for each value of each `{ name, count, build }`. */
export async function instructionCounts(job, entries) {
  const counts = [];
  for (const entry of entries) {
    const [shorter, longer] = await Promise.all(PASSES.map((passes) => instructionsOf(passes, job, entry)));
    counts.push((longer - shorter) / (PASSES[1] - PASSES[0]) / entry.count);
  }
  return counts;
}
