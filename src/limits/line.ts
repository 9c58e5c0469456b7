/*
 * The line of those who wait for a permit.
 *
 * - Nobody overtakes a waiter.
 * - Outside `serve`, the first waiter waits only because there is no room.
 */
import { detached } from '../backpressure/currentSource';
import { Loop } from '../internal/loop';
import { type Waiter, WaitList } from '../internal/waitList';
import type { Grant, Permit } from './permit';

/** What a line hands out. */
export interface Supply {
  hasRoom(): boolean;
  take(): Permit;
}

interface Request extends Waiter {
  readonly grant: Grant;
}

export class Line {
  readonly #supply: Supply;
  readonly #requests = new WaitList<Request>();
  /** A waiter may release as soon as it is granted, which leads back here. */
  readonly #serving = new Loop(() => detached(() => this.#grantInTurn()));

  constructor(supply: Supply) {
    this.#supply = supply;
  }

  tryTake(): Permit | undefined {
    return this.#supply.hasRoom() && !this.#requests.peek() ? this.#supply.take() : undefined;
  }

  /** Calls `grant` now or in its turn. The returned function withdraws the request. */
  request(grant: Grant, reject?: (reason: unknown) => void, signal?: AbortSignal): () => void {
    const request: Request = { grant, reject, signal };
    const permit = signal?.aborted ? undefined : this.tryTake();
    if (permit) {
      grant(permit);
    } else {
      this.#requests.add(request);
    }
    return () => this.#requests.remove(request);
  }

  /** Grants as many requests as there is room for. */
  serve(): void {
    this.#serving.run();
  }

  #grantInTurn(): void {
    while (this.#supply.hasRoom() && this.#requests.peek()) {
      this.#requests.shift()!.grant(this.#supply.take());
    }
  }
}
