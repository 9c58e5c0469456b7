// `bottlenecks` against the experiment. The rule was tuned on the seeds 1 to 3, and is judged here on another.
import fc from 'fast-check';
import { holdsFor, isShort } from '../laws/properties/settings';
import { experimentOn, type Pipeline, pipelines, positionOf, timesOf } from './experiment';

async function judge(pipeline: Pipeline) {
  const { stages, best, isRight } = await experimentOn(pipeline);
  const verdicts = stages.bottlenecks();
  expect(verdicts).toHaveLength(1);
  const [{ cause, row }] = verdicts;
  return { counts: best >= 0.05, isRight: isRight(cause === 'source' ? 0 : positionOf(row)) };
}

it('is right in at least 90% of the pipelines in which some stage gains 5% or more', async () => {
  const judged: boolean[] = [];
  for (const pipeline of fc.sample(pipelines, {
    seed: 20_261_225,
    numRuns: isShort ? 4 : Number(process.env.PIPELINES ?? 150),
  })) {
    const { counts, isRight } = await judge(pipeline);
    if (counts) judged.push(isRight);
  }
  const right = judged.filter(Boolean).length;
  if (process.env.PIPELINES) console.log(`Right in ${right} of ${judged.length}`);
  expect(right / judged.length).toBeGreaterThanOrEqual(0.9);
});

/** Makes the work steady, and one stage 1.3 times as slow as the slowest of the rest. */
function withClearLimit([pipeline, pick]: [Pipeline, number]): Pipeline {
  const times = timesOf(pipeline);
  const positions = [...times.keys()].filter((position) => times[position] > 0);
  const slowest = positions[pick % positions.length];
  const ms = Math.ceil(1.3 * Math.max(100, ...times.filter((_, position) => position !== slowest)));
  return {
    source: slowest === 0 ? { ...pipeline.source, ms } : pipeline.source,
    stages: pipeline.stages.map((stage, index) => (index + 1 === slowest ? { ...stage, ms } : stage)),
    sinkMs: slowest === times.length - 1 ? ms : pipeline.sinkMs,
    isUneven: false,
  };
}

it('is always right with steady work, and one stage at least 1.3 times as slow as the rest', () =>
  holdsFor(fc.tuple(pipelines, fc.nat()).map(withClearLimit), isShort ? 4 : 60, async (pipeline) => {
    expect((await judge(pipeline)).isRight).toBe(true);
  }));
