/*
 * What runs a rate limiter.
 *
 * - A call is charged to all its meters at one instant, or to none.
 * - A grant counts from when it is made until `per` after its work starts.
 * - There is a timer only while someone waits, set for the next moment at which there may be more room.
 */
import { noop } from 'rxjs';
import { runHook } from '../kernel/currentSource';
import { monitor, type Origin, type Status } from '../kernel/monitor';
import { SteadyClock } from '../util/steadyClock';
import { Timer } from '../util/timer';
import type { Call } from './call';
import type { Demand, DemandOptions, Limit, PermitWaiter, StartWithPermit } from './limit';
import { type Meter, type Starts, Meters } from './meter';
import { createPermit } from './permit';
import type { RateRules } from './rateRules';
import { WaiterQueue } from './waiterQueue';
import { WaitersByKey } from './waitersByKey';

/** What one call costs, and where that has been counted. */
export interface Charge {
  /** One for each limit. */
  weights: readonly number[];
  readonly key: unknown;
  arrival: number;
  /** From the grant on: the shared meters, and then those of its key. */
  meters: readonly Meter[];
  /** From the start on, if its weight may yet be corrected: its place in each of those meters. */
  starts: Starts[] | undefined;
}

export class Quota implements Limit<Charge> {
  readonly origin: Origin;
  readonly queue: WaiterQueue<Charge>;
  readonly #rules: RateRules;
  readonly #clock: SteadyClock;
  readonly #shared: Meters;
  readonly #keys: WaitersByKey;
  readonly #timer: Timer;
  #timerIsDueAt = Infinity;

  constructor(origin: Origin, rules: RateRules) {
    this.origin = origin;
    this.#rules = rules;
    this.#clock = new SteadyClock(rules.scheduler);
    this.#shared = new Meters(rules.rates.filter(({ perKey }) => !perKey));
    this.#keys = new WaitersByKey(rules.rates.filter(({ perKey }) => perKey));
    this.#timer = new Timer(rules.scheduler);
    this.queue = new WaiterQueue(this, this.#keys);
  }

  get available(): number {
    const now = this.#readClock();
    this.#shared.all.forEach((meter) => meter.expire(now));
    return now < this.#shared.pausedUntil ? 0 : Math.min(...this.#shared.all.map(({ room }) => room));
  }

  status(): Status {
    return { kind: 'resting', queued: 0 };
  }

  amountOf({ weight, key, actualWeight }: DemandOptions): Charge {
    const weights = this.#rules.weightsOf(weight);
    return { weights, key, arrival: 0, meters: this.#shared.all, starts: actualWeight && [] };
  }

  startOperator(demand: Demand<Charge>, start: StartWithPermit, { actualWeight }: DemandOptions): void {
    this.onStart(demand);
    start(createPermit(noop), actualWeight && ((result) => this.onResult(demand, actualWeight, result)));
  }

  readonly startWork = <R>(call: Call<Charge, R>): R | PromiseLike<R> => {
    if (call.signal?.aborted) {
      this.#revoke(call);
    } else {
      this.onStart(call);
    }
    return call.startWork();
  };

  onStart({ amount: charge }: Demand<Charge>): void {
    const now = this.#readClock();
    for (const meter of charge.meters) {
      meter.expire(now);
      const starts = meter.start(charge.weights[meter.rate.position], now);
      charge.starts?.push(starts);
    }
    this.#afterChange(charge.key);
  }

  onResult({ amount: charge }: Demand<Charge>, actualWeight: (result: never) => unknown, result: unknown): void {
    runHook(() => {
      const weights = this.#rules.actualWeightsOf(actualWeight(result as never), charge.weights);
      const now = this.#readClock();
      charge.meters.forEach((meter, index) => {
        const { position } = meter.rate;
        meter.correct(charge.starts![index], weights[position] - charge.weights[position], now);
      });
      charge.weights = weights;
      this.#afterChange(charge.key);
    });
  }

  #revoke({ amount: charge }: Demand<Charge>): void {
    charge.meters.forEach((meter) => meter.revoke(charge.weights[meter.rate.position]));
    this.#afterChange(charge.key);
  }

  enqueue(waiter: PermitWaiter<Charge>): void {
    this.queue.add(waiter);
    // It may have taken the place of a waiter that kept the other keys waiting.
    if (this.#rules.hasKeys || waiter === this.#keys.head) {
      this.queue.serve();
    }
  }

  pauseFor(ms: number, key: unknown): void {
    const until = this.#readClock() + ms;
    const meters = key === undefined ? this.#shared : this.#keys.stateOf(key).meters;
    meters.pausedUntil = Math.max(meters.pausedUntil, until);
    this.#afterChange(key);
  }

  /** To be called when a limit has changed. */
  afterResize(): void {
    this.#keys.updateAll();
    this.queue.serve();
  }

  tryTake(demand: Demand<Charge>): boolean {
    if (this.queue.size > 0) {
      this.#readClock();
    }
    return this.queue.tryTake(demand);
  }

  hasRoomFor(demand: Demand<Charge>): boolean {
    // Time only ever makes room, so while there is enough the clock need not be read.
    return this.#fits(demand, this.#keys.now) || (this.queue.size === 0 && this.#fits(demand, this.#readClock()));
  }

  take({ amount: charge }: Demand<Charge>): void {
    if (this.#rules.hasKeys) {
      charge.meters = [...charge.meters, ...this.#keys.stateOf(charge.key).meters.all];
    }
    for (const meter of charge.meters) {
      meter.grant(charge.weights[meter.rate.position]);
    }
    this.#updateKey(charge.key);
    monitor?.moved(this);
  }

  grantAll(): void {
    do {
      this.#readClock();
    } while (this.queue.grantNext());
    const { head, now, nextUnblocking } = this.#keys;
    const dueAt = Math.min(nextUnblocking, head ? this.#shared.fitsAt(head.amount.weights, now) : Infinity);
    if (dueAt === Infinity) {
      this.#timer.stop();
    } else if (dueAt !== this.#timerIsDueAt || !this.#timer.isRunning) {
      const delay = Math.ceil(dueAt - now);
      this.#timerIsDueAt = dueAt;
      this.#timer.start(delay, () => {
        this.#clock.reach(now + delay);
        this.queue.serve();
      });
    }
  }

  #fits(demand: Demand<Charge>, now: number): boolean {
    const { weights, key } = demand.amount;
    const state = this.#rules.hasKeys ? this.#keys.find(key) : undefined;
    if (state) {
      const isBehind = state.first !== undefined && state.first !== demand && state.first.priority >= demand.priority;
      if (isBehind || state.meters.fitsAt(weights, now) > now) {
        return false;
      }
    }
    return this.#shared.fitsAt(weights, now) <= now;
  }

  #readClock(): number {
    const now = this.#clock.now();
    this.#keys.advanceTo(now);
    return now;
  }

  #updateKey(key: unknown): void {
    const state = this.#rules.hasKeys ? this.#keys.find(key) : undefined;
    if (state) {
      this.#keys.update(state);
    }
  }

  #afterChange(key: unknown): void {
    this.#updateKey(key);
    if (this.queue.size > 0) {
      this.queue.serve();
    }
  }
}
