/*
 * The parts of the trials in hostileCallbacks.spec.ts. Each function that a user would write calls `world.call` or
 * `world.teardown`, which is where the test interferes.
 */
import * as rx from 'rxjs';
import type { World } from '../../laws/conformance/hostileWorld';

export interface Trial {
  /** Makes the operator. A sink returns its promise, and does its own consuming. */
  apply(source: rx.Observable<number>, options: any, world: World): rx.Observable<unknown> | Promise<unknown>;
  /** A value for each option. They are tried in pairs. */
  options?: Record<string, (world: World) => object>;
  /** The options that every trial has. */
  always?: (world: World) => object;
  /** Whether a value is accounted for by the start of its task, and not by being emitted. */
  runsTasks?: boolean;
  /** Whether it drops values by design, with no callback to hand them to. */
  drops?: boolean;
}

export const handsBack = (world: World) => ({ onUndelivered: (value) => world.handBack(value) });
export const schedulerTrial = () => ({ scheduler: rx.asyncScheduler });
export const keyTrial = (world: World) => ({ key: (value) => (world.call('key'), value % 2) });

const mapOptions: Trial['options'] = {
  concurrency: () => ({ concurrency: 1 }),
  prefetch: () => ({ prefetch: 0 }),
  key: keyTrial,
  concurrencyPerKey: (world) => ({ ...keyTrial(world), concurrencyPerKey: 2 }),
  failFast: () => ({ failFast: true }),
  awaitCancelled: () => ({ awaitCancelled: true }),
  finishOn: (world) => ({ finishOn: world.finishingSignal() }),
  onProgress: (world) => ({ onProgress: () => world.hook('onProgress') }),
};

export const mapTrial = (operator, options: Trial['options']): Trial => ({
  apply: (source, given, world) => source.pipe(operator(world.task, given)),
  options: { ...mapOptions, ...options },
  always: (world) => ({ concurrency: 2, ...handsBack(world) }),
  runsTasks: true,
});

export const matchTrial = (operator): Trial => ({
  apply: (source, _, world) => source.pipe(operator((value) => (world.call('predicate'), value > 2))),
  drops: true,
});

export const bufferTrials: Trial['options'] = {
  capacity: () => ({ capacity: 0 }),
  overflow: () => ({ overflow: 'dropOldest' }),
};
export const permitTrials: Trial['options'] = {
  weight: () => ({ weight: 0.5 }),
  priority: () => ({ priority: 1 }),
  signal: (world) => ({ signal: world.signal }),
};
export const smallBuffer = (world: World) => ({ capacity: 2, ...handsBack(world) });
