/*
 * A gauge knows what its owner has in it now, and adds each change to that owner's row in every table. Nothing refers to
 * a gauge but its owner, so nothing is kept of a stage that has ended.
 */
import type { Holdable } from '../kernel/currentSource';
import type { Gauge, Gauges, Origin, Watched } from '../kernel/monitor';
import type { Scope } from '../kernel/teardown';
import type { Row, Table } from './rows';

class RowGauge implements Gauge {
  #rows: readonly Row[] = [];
  #subscriptions = 0;
  #waiting = 0;
  #running = 0;
  #hasWork = false;
  #isBlocked = false;
  #outputs = 0;
  #heldOutputs = 0;
  /** 1 while the owner is held or busy, and otherwise 0. */
  #held = 0;
  #busy = 0;
  #hasEnded = false;

  /** From now on it counts in these rows. One that is new gets all that is open now. */
  setRows(rows: readonly Row[]): void {
    for (const row of rows.filter((each) => !this.#rows.includes(each))) {
      row.addOpen(this.#subscriptions, this.#waiting, this.#running);
      row.addStates(this.#held, this.#busy);
    }
    this.#rows = rows;
  }

  set(waiting: number, running: number, hasWork: boolean, isBlocked = false): void {
    if (this.#hasEnded === true) {
      return;
    }
    for (const row of this.#rows) {
      row.addOpen(0, waiting - this.#waiting, running - this.#running);
    }
    this.#waiting = waiting;
    this.#running = running;
    this.#hasWork = hasWork;
    this.#isBlocked = isBlocked;
    this.#updateState();
  }

  countEmitted(count = 1): void {
    for (const row of this.#rows) {
      row.addEmitted(count);
    }
  }

  addSubscription(scope: Scope): void {
    this.#addSubscriptions(1);
    scope.add({ unsubscribe: () => this.#addSubscriptions(-1) });
  }

  addOutput(output: Required<Pick<Holdable, 'watchHolds'>>, scope: Scope): void {
    let held = 0;
    const setHeld = (isHeld: boolean): void => {
      this.#heldOutputs += Number(isHeld) - held;
      held = Number(isHeld);
      this.#updateState();
    };
    this.#outputs++;
    setHeld(false);
    const stopWatching = output.watchHolds(setHeld);
    const unsubscribe = (): void => {
      stopWatching();
      this.#outputs--;
      setHeld(false);
    };
    scope.add({ unsubscribe });
  }

  /** Takes all that is open out of its rows, for good. What is emitted later still counts, as by a sink's last action. */
  end(): void {
    this.set(0, 0, false);
    this.#hasEnded = true;
  }

  #addSubscriptions(count: number): void {
    this.#subscriptions += count;
    this.#rows.forEach((row) => row.addOpen(count, 0, 0));
  }

  /** The clock is read only when the state changes. */
  #updateState(): void {
    const isHeld = this.#isBlocked || (this.#outputs > 0 && this.#heldOutputs === this.#outputs);
    const held = isHeld ? 1 : 0;
    const busy = this.#hasWork && !isHeld ? 1 : 0;
    if (held !== this.#held || busy !== this.#busy) {
      for (const row of this.#rows) {
        row.addStates(held - this.#held, busy - this.#busy);
      }
      this.#held = held;
      this.#busy = busy;
    }
  }
}

/** The gauges of the channels and the limits. One lives as long as its owner, through all changes of the tables. */
const lasting = /* @__PURE__ */ new WeakMap<Watched, { gauge: RowGauge; tables?: readonly Table[] }>();

/** The gauges that count in these tables. */
export function gaugesFor(tables: readonly Table[]): Gauges {
  return {
    addPlace: (origin) => tables.forEach((table) => table.rowOf(origin)),

    create(origin: Origin, subscriber?: Scope): Gauge {
      const gauge = new RowGauge();
      gauge.setRows(tables.map((table) => table.rowOf(origin, subscriber !== undefined)));
      if (subscriber) {
        gauge.addSubscription(subscriber);
        subscriber.add({ unsubscribe: () => gauge.end() });
      }
      return gauge;
    },

    of(owner: Watched): Gauge | undefined {
      let entry = lasting.get(owner);
      if (entry?.tables !== tables && !owner.origin.isPart) {
        entry = { gauge: entry?.gauge ?? new RowGauge(), tables };
        entry.gauge.setRows(tables.map((table) => table.rowOf(owner.origin)));
        lasting.set(owner, entry);
      }
      return entry?.gauge;
    },
  };
}
