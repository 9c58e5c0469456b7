import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { expectNoFall, measure } from '../../support/figures';
import { record, upTo } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import {
  compoundSteps,
  joints,
  pack,
  programsOf,
  singleSteps,
  startPipelines,
  stepsFrom,
  stock,
  windowSteps,
  workshop,
} from './programs';
import { holdsFor } from './settings';
import { wait } from './virtual';

function observe(program, kit: typeof stock) {
  let logs!: ReturnType<typeof startPipelines>;
  run(() => void (logs = startPipelines(program, kit)));
  return logs;
}

describe('on sources that cannot wait, the pack ties no pipeline to another:', () => {
  it('pipelines of one stage give the values of stock operators at the same times', () =>
    holdsFor(programsOf(stepsFrom(singleSteps, 1)), 300, (program) => {
      expect(observe(program, pack)).toEqual(observe(program, stock));
    }));

  // Here stages hold their own pipes, which changes when things happen.
  it('longer ones give the same values and the same ending', () =>
    holdsFor(programsOf(stepsFrom({ ...singleSteps, ...compoundSteps, ...windowSteps }, 3)), 300, (program) => {
      const outcomes = (kit) =>
        observe(program, kit).map(({ values, completedAt }) => ({
          values: values.map(({ value }) => value).sort((a, b) => a - b),
          completed: completedAt !== undefined,
        }));
      expect(outcomes(pack)).toEqual(outcomes(stock));
    }));
});

it('from a flow or a channel, the same shapes stay bounded, and lose nothing', () => {
  const LENGTH = 400;
  const chains = fc.record({
    fromChannel: fc.boolean(),
    answerMs: wait,
    pipelines: fc.array(
      fc.record({
        steps: stepsFrom({ ...singleSteps, ...compoundSteps }, 2),
        windows: fc.boolean(),
        // An unbounded callbackFlow is where waiting ends.
        joint: joints.filter((joint) => joint !== 'socket'),
      }),
      { minLength: 1, maxLength: 3 },
    ),
  });
  // A window that waits for a slot is only whole if its source can be held at every value, hence the buffer.
  const inWindows = rx.pipe(
    sluice.buffered<number>({ capacity: 0 }),
    rx.windowCount(3),
    pack.concat((part) => part.pipe(rx.toArray())),
    rx.mergeAll<number[]>(),
  );

  return holdsFor(chains, 60, ({ fromChannel, answerMs, pipelines }) => {
    let pulled = 0;
    let pulledWhileStuck = NaN;
    let seen;
    run(() => {
      const { through, join } = workshop(pack, answerMs);
      const numbers = sluice.flow(upTo(LENGTH)).pipe(rx.tap(() => pulled++));
      let feed = rx
        .timer(1)
        .pipe(rx.switchMap(() => (fromChannel ? sluice.toChannel(numbers, { capacity: 2 }) : numbers)));
      for (const { steps, windows, joint } of pipelines) {
        const joined = join(through(windows ? inWindows(feed) : feed, steps), joint);
        joined.output.subscribe();
        feed = joined.feed;
      }
      const unstuck = rx.timer(1e6).pipe(
        rx.tap(() => (pulledWhileStuck = pulled)),
        rx.ignoreElements(),
      );
      seen = record(feed.pipe(pack.concat((value, index) => rx.concat(index ? rx.EMPTY : unstuck, [value]))));
    });
    // No step has room for more than 30 values: four groups of a task and a value each, a full lane, and their like.
    const room = pipelines.reduce((sum, { steps, windows }) => sum + 30 * steps.length + (windows ? 10 : 0), 10);
    expect(pulledWhileStuck).toBeLessThanOrEqual(room);
    expect([seen.values.toSorted((a, b) => a - b), seen.end]).toEqual([upTo(LENGTH), 'complete']);
  });
});

it('a measured program of several pipelines gives the same values at the same frames', () =>
  holdsFor(programsOf(stepsFrom({ ...singleSteps, ...compoundSteps, ...windowSteps }, 2)), 60, (program) => {
    const unmeasured = observe(program, pack);
    const { read, stop } = measure();
    expect(observe(program, pack)).toEqual(unmeasured);
    stop();
    expectNoFall([], read());
  }));
