/*
 * A gauge knows what its owner has in it now, and adds each change to that owner's row in every table. Only its owner and
 * the gauges before it in its pipe refer to it, so nothing is kept of a pipe that has ended.
 */
import type { Unsubscribable } from 'rxjs';
import { currentSource, type Holdable, slowsProducer } from '../kernel/currentSource';
import { graphNodeOf } from '../kernel/cycles';
import type { Gauge, Obstacle } from '../kernel/monitor';
import type { Scope } from '../kernel/teardown';
import { Acting } from './acting';
import { Levels, type Row, type Spending } from './rows';

export const acting = /* @__PURE__ */ new Acting<RowGauge>();

const IDLE = /* @__PURE__ */ new Levels();

/** The gauge of the stage or the channel that `source` delivers for, if this copy measures it. */
export function gaugeOfSource(source: Holdable): RowGauge | undefined {
  return graphNodeOf(source)?.watched.gauge as RowGauge | undefined;
}

export class RowGauge implements Gauge {
  rows: readonly Row[] = [];
  /** The map or the sink in whose task its stage runs. */
  task: RowGauge | undefined = undefined;
  /** Whether that task gets its results straight from this stage, and so stands idle while this is held. */
  isInner = false;
  outputs = 0;
  #subscriptions = 0;
  #waiting = 0;
  #running = 0;
  #hasWork = false;
  #isBlocked = false;
  #slots = Infinity;
  #isFull: boolean | undefined = undefined;
  #obstacle: Obstacle = 'slots';
  #heldOutputs = 0;
  /** How many of its tasks wait at a limit, and how many have an inner that is held. */
  #atLimit = 0;
  #heldInners = 0;
  #levels = new Levels();
  /** The levels before these. The two objects take turns, since they change several times for each value. */
  #spare = new Levels();
  #spendings: Map<Row, Spending> | undefined = undefined;
  /** The rows of the last value's source, which have been joined to ours. */
  #sourceRows: readonly Row[] | undefined = undefined;
  #input: Scope | undefined = undefined;
  #hasEnded = false;

  /** From now on it counts in these rows. One that is new gets all that is open now. */
  setRows(rows: readonly Row[]): void {
    for (const row of rows.filter((each) => !this.rows.includes(each))) {
      row.waiting += this.#waiting;
      row.change(IDLE, this.#levels);
    }
    this.#spendings?.forEach((_, row) => rows.includes(row) || this.#spendings!.delete(row));
    this.rows = rows;
  }

  setRoom(slots: number, isFull: boolean, obstacle: Obstacle = 'slots'): void {
    this.#slots = slots;
    this.#isFull = isFull;
    this.#obstacle = obstacle;
    if (obstacle === 'windows') {
      for (const row of this.rows) {
        row.hasWindows = true;
      }
    }
  }

  set(waiting: number, running: number, hasWork: boolean, isBlocked = false): void {
    if (this.#hasEnded === true) {
      return;
    }
    for (const row of this.rows) {
      row.waiting += waiting - this.#waiting;
    }
    this.#waiting = waiting;
    this.#running = running;
    this.#hasWork = hasWork;
    this.#isBlocked = isBlocked;
    this.#updateLevels();
  }

  spend(ms: number): void {
    for (const row of ms > 0 ? this.rows : []) {
      this.#spendings ??= new Map();
      const spending = this.#spendings.get(row) ?? { until: undefined, level: 1 - this.#levels.busy, heapIndex: 0 };
      this.#spendings.set(row, spending);
      row.spend(spending, ms);
    }
  }

  noteCall(hasToWait: boolean): Unsubscribable | undefined {
    const { stage, task } = acting;
    const caller = task ?? stage;
    if (caller) {
      this.calledBy(caller);
    }
    if (!hasToWait || !task) {
      return undefined;
    }
    let waits = 1;
    task.#addAtLimit(waits);
    const unsubscribe = (): void => {
      task.#addAtLimit(-waits);
      waits = 0;
    };
    return { unsubscribe };
  }

  /** A source that reaches the stage through `share` or a Subject is part of its pipeline, if holding it has an effect. */
  noteValue(input: Scope | undefined): void {
    this.#input = input;
    const source = currentSource();
    for (const row of this.rows) {
      row.received++;
      row.receivedUnheld += source === undefined ? 1 : 0;
    }
    const gauge = source && this.task === undefined && slowsProducer(source) ? gaugeOfSource(source) : undefined;
    if (gauge !== undefined && gauge.rows !== this.#sourceRows) {
      this.#sourceRows = gauge.rows;
      gauge.feeds(this);
    }
  }

  feeds(next: Gauge): void {
    this.#forRowPairs(next as RowGauge, (own, other) => own.next.add(other));
  }

  calledBy(caller: RowGauge): void {
    this.#forRowPairs(caller, (own, other) => own.callers.add(other));
  }

  countEmitted(count = 1): void {
    acting.beforeEmitting(this);
    for (const row of this.rows) {
      row.emitted += count;
    }
  }

  countDropped(): void {
    for (const row of this.rows) {
      row.dropped++;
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
      this.#updateLevels();
    };
    this.outputs++;
    for (const row of this.rows) {
      row.canBeHeld = true;
    }
    setHeld(false);
    const stopWatching = output.watchHolds(setHeld);
    const unsubscribe = (): void => {
      stopWatching();
      this.outputs--;
      setHeld(false);
    };
    scope.add({ unsubscribe });
  }

  /** Takes all that is open out of its rows, for good. What is emitted later still counts, as by a sink's last action. */
  end(): void {
    this.#isFull = false;
    this.set(0, 0, false);
    this.#hasEnded = true;
  }

  #forRowPairs(other: RowGauge, link: (own: Row, other: Row) => void): void {
    for (const own of this.rows) {
      const partner = other.rows.find(({ clock }) => clock === own.clock);
      if (partner && partner !== own) {
        link(own, partner);
      }
    }
  }

  #addSubscriptions(count: number): void {
    this.#subscriptions += count;
    this.#updateLevels();
  }

  #addAtLimit(count: number): void {
    this.#atLimit += count;
    this.#updateLevels();
  }

  /** The clock is read only when a level changes. */
  #updateLevels(): void {
    const before = this.#levels;
    const now = this.#spare;
    const isHeld = this.#isBlocked || (this.outputs > 0 && this.#heldOutputs === this.outputs);
    // Work that waits behind tasks which wait at a limit is that limit's doing.
    const isInTheWay = this.#hasWork && !isHeld && this.#atLimit === 0;
    const working = this.#running - this.#atLimit - this.#heldInners;
    now.subscribed = this.#subscriptions;
    now.held = isHeld ? 1 : 0;
    now.busy = isInTheWay ? 1 : working > 0 ? Math.min(working / this.#slots, 1) : 0;
    now.full = (this.#isFull ?? this.#hasWork) ? 1 : 0;
    now.keys = this.#obstacle === 'keys' ? now.busy : 0;
    now.order = isInTheWay && this.#obstacle === 'order' ? 1 : 0;
    now.running = this.#running;
    now.drained = this.#input?.closed === true ? now.subscribed : 0;
    if (now.equals(before)) {
      return;
    }
    this.#levels = now;
    this.#spare = before;
    for (const row of this.rows) {
      row.change(before, now);
    }
    if (this.#spendings !== undefined) {
      this.#shareBusyTime(this.#spendings);
    }
    if (this.isInner && now.held !== before.held) {
      this.task!.#heldInners += now.held - before.held;
      this.task!.#updateLevels();
    }
  }

  #shareBusyTime(spendings: Map<Row, Spending>): void {
    spendings.forEach((spending, row) => row.setLevelOf(spending, 1 - this.#levels.busy));
  }
}
