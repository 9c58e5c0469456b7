/*
 * The line of those who wait at a semaphore or a rate limiter.
 *
 * - Only a higher priority overtakes a waiter. A light request does not overtake a heavy one.
 * - Unless it is about to be served, the first waiter waits only because there is no room for its weight.
 */
import { detached } from '../backpressure/currentSource';
import type { Stage } from '../backpressure/stage';
import { afterTeardown } from '../backpressure/teardown';
import type { WatchedCall } from '../backpressure/watchedCall';
import { Loop } from '../internal/loop';
import { type Waiter, WaitList } from '../task/waitList';
import { PriorityList } from './priorityList';

/** What a line hands out. */
export interface Supply {
  readonly stage: Stage;
  hasRoomFor(weight: number): boolean;
  take(claim: Claim): void;
  /** Undoes `take`, if what was taken can be returned. */
  giveBack(claim: Claim): void;
  /** Told whenever the line may have a new first waiter, or none. */
  afterServing?(isAnyoneWaiting: boolean): void;
}

export interface Claim {
  readonly weight: number;
  readonly call: WatchedCall | undefined;
}

export interface Request extends Claim, Waiter {
  readonly priority: number;
  readonly grant: () => void;
}

export class Line {
  readonly #supply: Supply;
  readonly #requests = new WaitList<Request>(new PriorityList(), () => this.serve());
  /** A waiter may release as soon as it is granted, which leads back here. */
  readonly #serving = new Loop(() => detached(() => this.#grantInTurn()));
  readonly #turn = { release: () => this.#serving.run() };

  constructor(supply: Supply) {
    this.#supply = supply;
  }

  get size(): number {
    return this.#requests.size;
  }

  /** Takes what is claimed if that needs no wait. Without a priority, it overtakes nobody. */
  tryTake(claim: Claim, priority = -Infinity): boolean {
    const first = this.#requests.peek();
    const canTake = (!first || priority > first.priority) && this.#supply.hasRoomFor(claim.weight);
    if (canTake) {
      this.#supply.take(claim);
    }
    return canTake;
  }

  tryRequest(request: Request): boolean {
    return !request.signal?.aborted && this.tryTake(request, request.priority);
  }

  /** Grants the request now or in its turn. */
  request(request: Request): void {
    if (this.tryRequest(request)) {
      request.grant();
    } else {
      this.wait(request);
    }
  }

  /** For a request that has been tried in vain. */
  wait(request: Request): void {
    this.#requests.add(request);
    request.call?.waitFor(this.#supply.stage, () => this.#requests.has(request));
    if (request === this.#requests.peek()) {
      this.#supply.afterServing?.(true);
    }
  }

  withdraw(request: Request): void {
    if (this.#requests.has(request)) {
      this.#requests.remove(request);
      this.serve();
    }
  }

  giveBack(claim: Claim): void {
    this.#supply.giveBack(claim);
    if (this.#requests.size > 0) {
      this.serve();
    }
  }

  /** Grants as many requests as there is room for, once those that are being torn down have left the line. */
  serve(): void {
    afterTeardown(this.#turn);
  }

  #grantInTurn(): void {
    let first = this.#requests.peek();
    while (first && this.#supply.hasRoomFor(first.weight)) {
      this.#requests.shift();
      this.#supply.take(first);
      first.grant();
      first = this.#requests.peek();
    }
    this.#supply.afterServing?.(first !== undefined);
  }
}
