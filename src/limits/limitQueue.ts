import { AbortableQueue } from '../cancellation/abortableQueue';
import { detached } from '../kernel/currentSource';
import { type Gauge, monitor, type Watched } from '../kernel/monitor';
import { afterTeardown } from '../kernel/teardown';
import type { List } from '../util/linkedList';
import { nonReentrant } from '../util/nonReentrant';
import type { Demand, LimitWaiter } from './limit';

/** A limit as its queue sees it. */
interface QueueOwner<A> extends Watched {
  /** Only a semaphore has these: how many of its permits are out, and how many it has. */
  readonly permitsOut?: number;
  readonly total?: number;
  /** Only a rate has this: how many milliseconds of it a demand uses up. */
  timeFor?(demand: Demand<A>): number;
  hasRoomFor(demand: Demand<A>): boolean;
  take(demand: Demand<A>): void;
  /** Calls `grantNext` for as long as that succeeds. */
  grantAll(): void;
}

/**
 * The calls that wait at a limit. Only a higher priority overtakes a waiter: a light call does not overtake a heavy
 * one.
 */
export class LimitQueue<A> {
  readonly #limit: QueueOwner<A>;
  readonly #waiters: AbortableQueue<LimitWaiter<A>>;
  /** A waiter may give its permit back as soon as it is granted, which leads back to serving. */
  readonly #serving = { release: nonReentrant(() => detached(() => this.#limit.grantAll())) };

  constructor(limit: QueueOwner<A>, waiters: List<LimitWaiter<A>>) {
    this.#limit = limit;
    this.#waiters = new AbortableQueue(waiters, () => this.serve());
  }

  get size(): number {
    return this.#waiters.size;
  }

  tryTake(demand: Demand<A>): boolean {
    const first = this.size > 0 ? this.#waiters.peek() : undefined;
    const canTake = (first === undefined || demand.priority > first.priority) && this.#limit.hasRoomFor(demand);
    if (canTake) {
      monitor?.gauges?.of(this.#limit)?.noteCall(false);
      this.take(demand);
    }
    return canTake;
  }

  add(waiter: LimitWaiter<A>): void {
    if (monitor !== undefined) {
      waiter.whileWaiting = this.#gauge?.noteCall(true);
    }
    this.#waiters.add(waiter);
    this.measure();
    waiter.watchedCall?.waitFor(this.#limit, () => this.#waiters.has(waiter));
    monitor?.queued(this.#limit, this.size);
  }

  withdraw(waiter: LimitWaiter<A>): void {
    waiter.stopListening?.();
    if (this.#waiters.has(waiter)) {
      this.#waiters.remove(waiter);
      this.serve();
    }
  }

  /**
   * Grants as many waiters as there is room for. During a teardown it waits, since more waiters may be about to leave.
   */
  serve(): void {
    this.measure();
    afterTeardown(this.#serving);
  }

  /** Grants a demand that there is room for, and that is not in the queue. */
  take(demand: Demand<A>): void {
    this.#limit.take(demand);
    if (monitor !== undefined) {
      monitor.moved(this.#limit);
      this.#measureGrant(demand);
    }
  }

  measure(): void {
    const gauge = monitor && this.#gauge;
    gauge?.setRoom(this.#limit.total ?? Infinity, this.size > 0);
    gauge?.set(this.size, this.#limit.permitsOut ?? 0, this.size > 0);
  }

  /** Grants the first waiter if there is room for it, and says whether it did. */
  grantNext(): boolean {
    const first = this.#waiters.peek();
    if (!first || !this.#limit.hasRoomFor(first)) {
      return false;
    }
    this.#waiters.shift();
    this.take(first);
    first.grant();
    return true;
  }

  get #gauge(): Gauge | undefined {
    return monitor?.gauges?.of(this.#limit);
  }

  #measureGrant(demand: Demand<A>): void {
    const gauge = this.#gauge;
    gauge?.countEmitted();
    gauge?.spend(this.#limit.timeFor?.(demand) ?? 0);
    this.measure();
  }
}
