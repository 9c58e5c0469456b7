/*
 * Each operator runs a short script with each pair of its options. Then the script is run again and again, and each time
 * one call of the user's code throws or interferes with the pipeline. Whatever it does:
 *
 * - an error that ends the stream is the one that is delivered;
 * - each value is emitted or handed back once;
 * - nothing is called after the ending, and nothing is left behind.
 */
import * as rx from 'rxjs';
import { trials } from '../../exports';
import type { Trial } from '../../exports/parts/trials';
import { unhandled } from '../../support/unhandled';
import { isShort } from '../properties/settings';
import { actions, type Interference, World } from './hostileWorld';

type Step = (world: World) => void;

const push: Step = (world) => world.push();
const finishTask: Step = (world) => world.finishTask(0);
const release: Step = (world) => world.release();
/** Afterwards tasks run, values wait, and a result waits for the consumer. */
const opening = [push, (world: World) => world.pushToOthers(), push, push, finishTask, push, push, finishTask];

const scripts: Record<string, Step[]> = {
  'the source completes': [...opening, release],
  'the consumer catches up': [...opening, finishTask, finishTask, (world) => world.catchUp()],
  'the source fails': [...opening, actions['fail the source']],
  'the source fails while all is idle': [actions['fail the source']],
  'the oldest task fails': [...opening, release, (world) => world.failTask(0)],
  'the newest task fails': [...opening, release, actions['fail a task']],
  'the token aborts': [...opening, actions['abort the token']],
  'a task declines its value': [...opening, release, actions['decline a value']],
  'the consumer unsubscribes': [...opening, actions.unsubscribe],
};

function pairsOf({ options = {} }: Trial) {
  const names = Object.keys(options);
  // Each option once, in place of once with each other option.
  if (isShort && names.length > 2)
    return names.flatMap((_, index) => (index % 2 ? [] : [names.slice(index, index + 2)]));
  const pairs = names.flatMap((name, index) => names.slice(index + 1).map((other) => [name, other]));
  return [[], ...(names.length > 2 ? [] : names.map((name) => [name])), ...pairs];
}

function optionsOf({ always, options }: Trial, names: string[], world: World) {
  return Object.assign({}, always?.(world), ...names.map((name) => options![name](world)));
}

async function trial(entry: Trial, names: string[], script: Step[], interference?: Interference) {
  const world = new World(entry, interference);
  const isSink = world.start(optionsOf(entry, names, world)) instanceof Promise;
  script.forEach((step) => world.step(step));
  world.drain();
  if (isSink) await jest.advanceTimersByTimeAsync(0);
  const reported = unhandled.splice(0).filter((error) => !String(error).includes('unhandled in'));
  return {
    calls: world.calls,
    faults: [...world.faults(isSink), ...reported.map((error) => `reported ${String(error)}`)],
  };
}

/** For each piece of the user's code, one of its calls. `turn` picks a different one from trial to trial. */
function callsToSpoil(calls: string[], turn: number) {
  return [...new Set(calls)].map((name) => {
    const positions = calls.flatMap((each, position) => (each === name ? [position] : []));
    return positions[turn % positions.length];
  });
}

describe.each(Object.entries(trials))('%s', (_, entry) => {
  it.each(Object.keys(scripts).filter((name) => entry.runsTasks || !name.includes('task')))(
    'keeps its promises to hostile callbacks when %s',
    async (name) => {
      jest.useFakeTimers();
      const pairs = pairsOf(entry);
      const faults = new Set<string>();
      for (const [turn, names] of pairs.entries()) {
        const { calls, faults: unprovoked } = await trial(entry, names, scripts[name]);
        unprovoked.forEach((fault) => faults.add(`{ ${names.join(', ')} }: ${fault}`));
        for (const at of pairs.length > 10 ? callsToSpoil(calls, turn) : calls.keys()) {
          for (const action of ['throw', ...Object.keys(actions)]) {
            const { faults: found } = await trial(entry, names, scripts[name], { at, action });
            found.forEach((fault) =>
              faults.add(`{ ${names.join(', ')} }, ${calls[at]} (call ${at}), ${action}: ${fault}`),
            );
          }
        }
      }
      expect([...faults].slice(0, 5)).toEqual([]);
    },
  );

  it('has every option in its description', () => {
    const world = new World(entry);
    const listed = Object.keys(optionsOf(entry, Object.keys(entry.options ?? {}), world));
    let allowed: string[] = [];
    try {
      void entry.apply(rx.NEVER, { unknown: true }, world);
    } catch (error) {
      allowed = /among (.*); got/.exec(String(error))![1].split(', ');
    }
    expect(listed.toSorted()).toEqual(allowed.toSorted());
  });
});
