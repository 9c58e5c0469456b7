/*
 * What runs a rate limiter.
 *
 * - A call is charged to all its meters at one instant, or to none.
 * - A grant counts from when it is made until `per` after its work starts.
 * - Work starts in the order of the grants. A promise's work starts in a microtask, and an operator's at once. So an
 *   operator is not granted while the work of a promise is yet to start.
 * - There is a timer only while someone waits, set for the next moment at which there may be more room.
 */
import { noop } from 'rxjs';
import { runListener } from '../kernel/currentSource';
import type { Origin, Status } from '../kernel/monitor';
import { SteadyClock } from '../util/steadyClock';
import type { Call } from './call';
import { Charge } from './charge';
import type { Demand, DemandOptions, Limit, LimitWaiter, StartWithPermit } from './limit';
import { createHandle, type LimitHandle } from './limitHandle';
import { Meters } from './meter';
import { createPermit } from './permit';
import { QuotaTimer } from './quotaTimer';
import type { RateRules } from './rateRules';
import { LimitQueue } from './limitQueue';
import { RateKeys } from './rateKeys';

export class Quota implements Limit<Charge> {
  readonly origin: Origin;
  readonly queue: LimitQueue<Charge>;
  readonly #rules: RateRules;
  readonly #clock: SteadyClock;
  readonly #shared: Meters;
  readonly #keys: RateKeys;
  readonly #timer: QuotaTimer;
  /** The newest grant to a promise, until its work has started. By then the work of all earlier grants has too. */
  #lastUnstarted: Demand<Charge> | undefined = undefined;
  /** The call that is joining the queue on this call stack. Its caller does not have its promise yet. */
  #joining: Demand<Charge> | undefined = undefined;

  constructor(origin: Origin, rules: RateRules) {
    this.origin = origin;
    this.#rules = rules;
    this.#clock = new SteadyClock(rules.scheduler);
    this.#shared = new Meters(rules.rates.filter(({ perKey }) => !perKey));
    this.#keys = new RateKeys(rules.rates.filter(({ perKey }) => perKey));
    this.queue = new LimitQueue(this, this.#keys);
    this.#timer = new QuotaTimer(rules.scheduler, this.#clock, () => {
      // Real promises have run before any timer fires. In virtual time they never run, and must keep nobody waiting.
      this.#lastUnstarted = undefined;
      this.queue.serve();
    });
  }

  get available(): number {
    return this.#shared.roomAt(this.#readClock());
  }

  createHandle(): LimitHandle {
    return createHandle(this, {
      kind: 'RateLimiter',
      checkTerms: (caller, given, takesSignal) =>
        this.#rules.checkCall(takesSignal ? 'run' : 'operator', given, caller),
    });
  }

  status(): Status {
    return { kind: 'resting', queued: 0, waiters: this.queue.size };
  }

  amountOf({ weight, key, actualWeight }: DemandOptions): Charge {
    return new Charge(this.#rules.weightsOf(weight), key, this.#shared.all, actualWeight !== undefined);
  }

  timeFor({ amount }: Demand<Charge>): number {
    return this.#rules.timeFor(amount.weights);
  }

  tryTake(demand: Demand<Charge>): boolean {
    if (this.queue.size > 0) {
      this.#timer.abandonIfOverdue(this.#readClock());
    }
    return this.queue.tryTake(demand);
  }

  enqueue(waiter: LimitWaiter<Charge>): void {
    this.queue.add(waiter);
    // A running timer will serve the queue, unless the new waiter has changed who is first. With keys, it can also do so
    // by going ahead of its own key's first waiter, which lets another key's waiter come first.
    if (!this.#timer.isRunning || this.#rules.hasKeys || waiter === this.#keys.head) {
      const outer = this.#joining;
      this.#joining = waiter;
      try {
        this.queue.serve();
      } finally {
        this.#joining = outer;
      }
    }
  }

  /** For `tryAcquire`, whose work counts as started at once. */
  tryStart(demand: Demand<Charge>): boolean {
    const isGranted = this.tryTake(demand) || this.#tryTakeBesideWaiters(demand);
    if (isGranted) {
      this.#countStart(demand);
    }
    this.#serveIfAnyWaits();
    return isGranted;
  }

  startOperator(demand: Demand<Charge>, start: StartWithPermit, { actualWeight }: DemandOptions): void {
    this.#countStart(demand);
    try {
      start(createPermit(noop), actualWeight && ((result) => this.correct(demand, actualWeight, result)));
    } finally {
      this.#serveIfAnyWaits();
    }
  }

  readonly startRun = <R>(call: Call<Charge, R>): R | PromiseLike<R> => {
    if (call.signal?.aborted) {
      call.amount.revoke();
      this.#keys.updateKey(call.amount.key);
    } else {
      this.#countStart(call);
    }
    this.#noteStarted(call);
    try {
      return call.startWork();
    } finally {
      this.#serveIfAnyWaits();
    }
  };

  /** Replaces the estimated weight of a call with what its result shows. */
  correct({ amount: charge }: Demand<Charge>, actualWeight: (result: never) => unknown, result: unknown): void {
    runListener(() => {
      charge.correct(this.#rules.actualWeightsOf(actualWeight(result as never), charge.weights), this.#readClock());
      this.#keys.updateKey(charge.key);
      this.#serveIfAnyWaits();
    });
  }

  pauseFor(ms: number, key: unknown): void {
    const until = this.#readClock() + ms;
    const meters = key === undefined ? this.#shared : this.#keys.stateOf(key).meters;
    meters.pausedUntil = Math.max(meters.pausedUntil, until);
    this.#keys.updateKey(key);
    this.#serveIfAnyWaits();
  }

  resize(limit: unknown): void {
    if (this.#rules.resize(limit).some(({ perKey }) => perKey)) {
      this.#keys.updateAll();
    }
    this.#serveIfAnyWaits();
  }

  hasRoomFor(demand: Demand<Charge>): boolean {
    const unstarted = this.#lastUnstarted;
    if (unstarted !== undefined && (demand.method === 'operator' || unstarted === this.#joining)) {
      return false;
    }
    // Time only ever makes room, so while there is enough the clock need not be read.
    return this.#fits(demand, this.#keys.now) || (this.queue.size === 0 && this.#fits(demand, this.#readClock()));
  }

  take(demand: Demand<Charge>): void {
    const charge = demand.amount;
    charge.grant(this.#rules.hasKeys ? this.#keys.stateOf(charge.key).meters : undefined);
    this.#keys.updateKey(charge.key);
    if (demand.method === 'run' || demand.method === 'acquire') {
      this.#lastUnstarted = demand;
    }
    if (demand.method === 'acquire') {
      this.#startAcquired(demand);
    }
  }

  grantAll(): void {
    do {
      this.#readClock();
    } while (this.queue.grantNext());
    const { head, now, nextUnblocking } = this.#keys;
    this.#timer.setFor(Math.min(nextUnblocking, head ? this.#shared.fitsAt(head.amount.weights, now) : Infinity), now);
  }

  /**
   * Calls may wait though there is room, because an operator must not start before the work of an earlier promise. If
   * there is room for those calls and for this one too, it takes nothing from them.
   */
  #tryTakeBesideWaiters(demand: Demand<Charge>): boolean {
    if (this.#lastUnstarted === undefined) {
      return false;
    }
    const { weights, key } = demand.amount;
    const { now } = this.#keys;
    const fits =
      this.#shared.fitTogether(weights, this.#keys.readyWaiters(), now) && this.#keys.fitsBesideWaiters(weights, key);
    if (fits) {
      this.queue.take(demand);
    }
    return fits;
  }

  #fits(demand: Demand<Charge>, now: number): boolean {
    const fitsKey = this.#rules.hasKeys === false || this.#keys.admits(demand);
    return fitsKey && this.#shared.fitsAt(demand.amount.weights, now) <= now;
  }

  #readClock(): number {
    const now = this.#clock.now();
    this.#keys.advanceTo(now);
    return now;
  }

  #countStart({ amount: charge }: Demand<Charge>): void {
    charge.start(this.#readClock());
    this.#keys.updateKey(charge.key);
  }

  /**
   * We are not told when the work after an `acquire` starts. But its promise is about to be resolved, so that work runs
   * between these two microtasks. It is counted in the first, and has started by the second.
   */
  #startAcquired(call: Demand<Charge>): void {
    void Promise.resolve()
      .then(() => this.#countStart(call))
      .then(() => {
        this.#noteStarted(call);
        this.#serveIfAnyWaits();
      });
  }

  #noteStarted(call: Demand<Charge>): void {
    if (call === this.#lastUnstarted) {
      this.#lastUnstarted = undefined;
    }
  }

  #serveIfAnyWaits(): void {
    if (this.queue.size > 0) {
      this.queue.serve();
    }
  }
}
