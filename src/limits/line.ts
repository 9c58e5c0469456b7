/*
 * The line of those who wait for a permit.
 *
 * - Nobody overtakes a waiter.
 * - Outside `serve`, the first waiter waits only because there is no room.
 */
import { detached } from '../backpressure/currentSource';
import type { Stage } from '../backpressure/stage';
import { afterTeardown } from '../backpressure/teardown';
import { WatchedCall } from '../backpressure/watchedCall';
import { Loop } from '../internal/loop';
import { share } from '../internal/shared';
import { type Waiter, WaitList } from '../task/waitList';
import type { Grant, Permit, PermitRequest } from './permit';

/** What a line hands out. */
export interface Supply {
  readonly stage: Stage;
  hasRoom(): boolean;
  take(holder: WatchedCall | undefined): Permit;
}

export interface Request extends Waiter {
  readonly grant: Grant;
  readonly call: WatchedCall | undefined;
}

export class Line {
  readonly #supply: Supply;
  readonly #requests = new WaitList<Request>();
  /** A waiter may release as soon as it is granted, which leads back here. */
  readonly #serving = new Loop(() => detached(() => this.#grantInTurn()));
  readonly #turn = { release: () => this.#serving.run() };

  constructor(supply: Supply) {
    this.#supply = supply;
  }

  get size(): number {
    return this.#requests.size;
  }

  tryTake(call: WatchedCall | undefined): Permit | undefined {
    return this.#supply.hasRoom() && !this.#requests.peek() ? this.#supply.take(call) : undefined;
  }

  /** Grants the request now or in its turn. The returned function withdraws it. */
  request(request: Request): () => void {
    const permit = request.signal?.aborted ? undefined : this.tryTake(request.call);
    if (permit) {
      request.grant(permit);
    } else {
      this.#requests.add(request);
      request.call?.waitFor(this.#supply.stage, () => this.#requests.has(request));
    }
    return () => this.#requests.remove(request);
  }

  /** Grants as many requests as there is room for, once those that are being torn down have left the line. */
  serve(): void {
    afterTeardown(this.#turn);
  }

  #grantInTurn(): void {
    while (this.#supply.hasRoom() && this.#requests.peek()) {
      const { grant, call } = this.#requests.shift()!;
      grant(this.#supply.take(call));
    }
  }
}

/** Lets `withPermit`, of any copy of the library, join the line of `limit`. */
export function sharePermits(limit: object, line: Line): void {
  const request: PermitRequest = (grant, terms) => {
    const call = terms?.call instanceof WatchedCall ? terms.call : undefined;
    return line.request({ grant, call });
  };
  share(limit, 'permit', request);
}
