// Usage: npm run bench -- [--write | --beside COMMIT] [--instructions] [names of jobs]
// --write puts a full run's tables and chart into docs/.
// --beside races our own contenders against the library as it was at that commit.
// --instructions counts the instructions of our own contenders, in place of their time.
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { drawChart } from './chart.mjs';
import { earlierBuild } from './earlierBuild.mjs';
import { hasValgrind, instructionCounts } from './instructions.mjs';
import { growth, keyCounts, memory, OURS, races, requests } from './jobs.mjs';
import { bestTimes, passAgainst, peakHeap } from './measure.mjs';
import { serveRecords } from './server.mjs';
import { latencies, totalTime } from './uneven.mjs';

const SIZES = [100_000, 1_000_000];
const KEY_COUNTS = [10, 100_000];
const number = (value) => Math.round(value).toLocaleString('en-US');
const times = (ratio) => `${ratio.toFixed(2)}×`;
const table = (header, rows) =>
  [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

const chartBars = [];
/** The manual has one table for all the races. A run prints a table for each, as it ends. */
const speedRows = [];

async function race(job) {
  const { title, ends, count, isCharted = true, floor, variants = [], contenders } = races[job];
  const names = Object.keys(contenders);
  const best = await bestTimes(
    job,
    names.map((name) => ({ name, count })),
  );
  const roleOf = (name) =>
    ({ [OURS]: 'ours', [floor]: 'floor' })[name] ?? (variants.includes(name) ? 'variant' : 'peer');
  const rows = names.map((name, index) => ({ name, role: roleOf(name), ns: best[index] })).sort((a, b) => a.ns - b.ns);

  const ours = rows.find(({ role }) => role === 'ours').ns;
  const fastestPeer = rows.find(({ role }) => role === 'peer');
  if (isCharted) chartBars.push({ title, peer: fastestPeer.name, lead: fastestPeer.ns / ours });

  const cells = rows.map(({ name, role, ns }) => [
    { floor: `${name} (the floor)`, variant: `ours, ${name}` }[role] ?? name,
    number(ns),
    times(ns / ours),
  ]);
  const whatRuns = `${ends} ${number(count)} values.`;
  const others = cells.filter(([name]) => name !== OURS).map(([name, ns]) => `${name}: ${ns}`);
  speedRows.push([`**${title}.** ${whatRuns}`, number(ours), others.join('<br>')]);
  return `### ${title}

${whatRuns}

${table(['Contender', 'ns per value', 'Time against ours'], cells)}`;
}

/** Our own contenders in one job, beside those of an earlier build if there is one. `measure` gives the cost of each. */
async function measureOurs(job, measure, earlier) {
  const { count, variants = [] } = races[job];
  const builds = [...(earlier ? [earlier] : []), new URL('../dist/index.mjs', import.meta.url).href];
  const rows = [];
  for (const name of [OURS, ...variants]) {
    const costs = await measure(
      job,
      builds.map((build) => ({ name, count, build })),
    );
    rows.push([name, ...costs.map(number), ...(earlier ? [`${(costs[1] / costs[0]).toFixed(3)}×`] : [])]);
  }
  return table([job, ...(earlier ? ['Before', 'Now', 'Ratio'] : ['Now'])], rows);
}

async function measureRequests() {
  const { count, contenders } = requests;
  const server = await serveRecords(count);
  const passes = [];
  try {
    for (const name of Object.keys(contenders)) passes.push({ name, ...(await passAgainst(server.url, name, count)) });
  } finally {
    server.stop();
  }
  const ours = passes.find(({ name }) => name === OURS).nsPerValue;
  const rows = passes.map(({ name, nsPerValue, peakResident }) => [
    name,
    ((nsPerValue * count) / 1e9).toFixed(1),
    times(nsPerValue / ours),
    `${number(peakResident / 2 ** 20)} MiB`,
  ]);
  return `### Requests that take time

${number(count)} HTTP requests, 16 at once, with the results in order. Each contender has its default settings, unless it says otherwise.

${table(['Contender', 'Seconds', 'Time against ours', 'Peak memory'], rows)}`;
}

async function measureGrowth() {
  const rows = [];
  for (const name of Object.keys(growth.contenders)) {
    const [small, large] = await bestTimes(
      'growth',
      SIZES.map((count) => ({ name, count })),
      1,
    );
    rows.push([name, number(small), number(large), times(large / small)]);
  }
  return `### Growth with a backlog\n\n${table(['ns per value', ...SIZES.map(number), 'Ratio'], rows)}`;
}

async function measureKeyCounts() {
  const rows = [];
  for (const name of Object.keys(keyCounts.contenders)) {
    const [few, many] = await bestTimes(
      'keyCounts',
      KEY_COUNTS.map((keys) => ({ name, count: keyCounts.count, keys })),
      1,
    );
    rows.push([name, number(few), number(many), times(many / few)]);
  }
  const header = ['ns per value', ...KEY_COUNTS.map((keys) => `${number(keys)} keys`), 'Ratio'];
  return `### Growth with the number of keys\n\n${table(header, rows)}`;
}

async function measureMemory() {
  const rows = [];
  for (const name of Object.keys(memory.contenders)) {
    const row = [name];
    for (const count of SIZES) row.push(`${((await peakHeap(name, count)) / 2 ** 20).toFixed(1)} MiB`);
    rows.push(row);
  }
  return `### Memory with a slow consumer\n\n${table(['Peak live heap', ...SIZES.map(number)], rows)}`;
}

function measureUneven() {
  const readAheads = [0, 16, 64, undefined, 1024];
  const rows = [0.5, 1, 1.5].map((sigma) => {
    const tasks = latencies(20_000, sigma);
    const ratioOf = (readAhead) => totalTime(tasks, readAhead) / totalTime(tasks, Infinity);
    return [`σ = ${sigma}`, ...readAheads.map(ratioOf).map(times)];
  });
  const header = ['`readAhead`', ...readAheads.map((value) => value ?? '256 (default)')];
  return `### Uneven work\n\nTotal time against an unbounded window.\n\n${table(header, rows)}`;
}

function describeMachine() {
  const versionOf = (folder) => JSON.parse(readFileSync(new URL(`${folder}/package.json`, import.meta.url))).version;
  const peers = Object.keys(JSON.parse(readFileSync(new URL('package.json', import.meta.url))).dependencies).map(
    (name) => `${name} ${versionOf(`node_modules/${name}`)}`,
  );
  return `Measured on ${cpus().length} cores of ${cpus()[0].model} (${process.platform}, ${process.arch}), with Node ${process.versions.node}, rxjs ${versionOf('../node_modules/rxjs')}, ${peers.join(', ')}.`;
}

const options = { write: { type: 'boolean' }, beside: { type: 'string' }, instructions: { type: 'boolean' } };
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
const forEachRace = (measure) => Object.fromEntries(Object.keys(races).map((job) => [job, measure]));
const isOursOnly = flags.beside || flags.instructions;
const measure = flags.instructions ? instructionCounts : bestTimes;
const sections = isOursOnly
  ? forEachRace((job) => measureOurs(job, measure, flags.beside && earlierBuild(flags.beside)))
  : {
      requests: measureRequests,
      ...forEachRace(race),
      growth: measureGrowth,
      keyCounts: measureKeyCounts,
      memory: measureMemory,
      uneven: measureUneven,
    };
if (positionals.some((name) => !(name in sections)) || (flags.write && (positionals.length || isOursOnly))) {
  console.error(`Give either --write, or some of: ${Object.keys(sections).join(', ')}`);
  process.exit(2);
}

if (flags.instructions && !hasValgrind()) {
  console.error('--instructions needs valgrind on the path. On Debian or Ubuntu, run: apt-get install valgrind');
  process.exit(2);
}

const page = new URL('../docs/performance.md', import.meta.url);
const tidy = async (markdown) => format(markdown, { ...(await resolveConfig(page)), parser: 'markdown' });
const otherSections = [];
console.log(`${describeMachine()}\n`);
for (const name of positionals.length ? positionals : Object.keys(sections)) {
  const section = await sections[name](name);
  console.log(await tidy(section));
  if (!(name in races)) otherSections.push(section);
}

if (flags.write) {
  const speed = `### Nanoseconds for each value\n\n${table(['Job', 'Ours', 'Others'], speedRows)}`;
  const [withLatency, ...rest] = otherSections;
  const report = [describeMachine(), withLatency, speed, ...rest];
  const results = /(?<=<!-- results -->)[^]*(?=<!-- \/results -->)/;
  writeFileSync(page, await tidy(readFileSync(page, 'utf8').replace(results, `\n\n${report.join('\n\n')}\n\n`)));
  writeFileSync(new URL('../docs/performance.svg', import.meta.url), drawChart(chartBars));
}
