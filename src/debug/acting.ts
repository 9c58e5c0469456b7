import type { Row } from './rows';

/** A gauge, as far as this file needs it. */
interface Timed {
  readonly rows: readonly Row[];
}

/** Which measured stages are at work on this call stack. */
export class Acting<G extends Timed> {
  /** The map or the sink whose task is being started. */
  task: G | undefined = undefined;
  /** The stage that is subscribing to its source, or asking a limit. */
  stage: G | undefined = undefined;
  /** Whose callback is being timed. */
  #timed: G | undefined = undefined;

  startTask(gauge: G | undefined, start: () => void): void {
    const { task, stage } = this;
    const timed = this.#timed;
    this.task = gauge ?? task;
    this.stage = undefined;
    this.#time(gauge ?? timed);
    try {
      start();
    } finally {
      this.#time(timed);
      this.task = task;
      this.stage = stage;
    }
  }

  actFor<R>(gauge: G | undefined, call: () => R): R {
    const { stage } = this;
    this.stage = gauge;
    try {
      return call();
    } finally {
      this.stage = stage;
    }
  }

  /** What runs once a value is on its way is no part of the subscribing. A task's result also ends its callback's time. */
  beforeEmitting(gauge: G): void {
    this.stage = undefined;
    if (gauge === this.task) {
      this.#time(undefined);
      this.task = undefined;
    }
  }

  #time(gauge: G | undefined): void {
    if (gauge !== this.#timed) {
      this.#timed?.rows.forEach(stopTiming);
      gauge?.rows.forEach(startTiming);
      this.#timed = gauge;
    }
  }
}

function startTiming(row: Row): void {
  row.callbackBegan = row.clock.now();
}

function stopTiming(row: Row): void {
  row.blockingMs += row.clock.now() - row.callbackBegan;
}
