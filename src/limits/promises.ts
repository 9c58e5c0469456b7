/*
 * Waiting in a line with promises. What follows a promise runs in its caller's async context by itself.
 * A line can be very long, so a call of `run` keeps its state in one object, and no closures.
 */
import { asWorkOf, type WatchedCall } from '../backpressure/watchedCall';
import { reasonOf } from '../task/abort';
import type { Claim, Line, Request } from './line';

export interface Terms {
  readonly signal?: AbortSignal | undefined;
  readonly weight?: number | undefined;
  readonly priority?: number | undefined;
}

const GRANTED = /* @__PURE__ */ Promise.resolve();

type Work<R> = () => R | PromiseLike<R>;

/** A call of `run`. */
class Run<R> implements Request {
  readonly weight: number;
  readonly priority: number;
  readonly signal: AbortSignal | undefined;
  readonly call: WatchedCall | undefined;
  readonly line: Line;
  readonly work: Work<R>;
  before: this | undefined;
  after: this | undefined;
  reject: ((reason: unknown) => void) | undefined;
  #resolve: ((run: this) => void) | undefined;

  constructor(line: Line, work: Work<R>, { signal, weight = 1, priority = 0 }: Terms, call: WatchedCall | undefined) {
    this.weight = weight;
    this.priority = priority;
    this.signal = signal;
    this.call = call;
    this.line = line;
    this.work = work;
  }

  /** Calls `begin` in a later microtask, once this is granted. */
  whenGranted(begin: (run: Run<R>) => R | PromiseLike<R>): Promise<R> {
    return this.line.tryRequest(this) ? GRANTED.then(() => begin(this)) : this.#wait().then(begin);
  }

  grant(): void {
    this.#resolve!(this);
  }

  #wait(): Promise<this> {
    return new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.reject = this.signal && reject;
      this.line.wait(this);
    });
  }
}

function start<R>({ signal, call, work }: Run<R>): R | PromiseLike<R> {
  return signal?.aborted ? Promise.reject(reasonOf(signal)) : asWorkOf(call, work);
}

function startAndGiveBack<R>(run: Run<R>): Promise<R> {
  return new Promise<R>((resolve) => resolve(start(run))).finally(() => run.line.giveBack(run));
}

export function startInTurn<R>(line: Line, work: Work<R>, terms: Terms, call: WatchedCall | undefined): Promise<R> {
  return new Run(line, work, terms, call).whenGranted(start);
}

/** As `startInTurn`, and gives back what was granted when the work has settled. */
export function runInTurn<R>(line: Line, work: Work<R>, terms: Terms, call: WatchedCall | undefined): Promise<R> {
  return new Run(line, work, terms, call).whenGranted(startAndGiveBack);
}

/** Resolves to what `outcome` makes of the claim that has been granted. */
export function waitInLine<R>(
  line: Line,
  terms: Terms,
  call: WatchedCall | undefined,
  outcome: (claim: Claim) => R,
): Promise<R> {
  const { signal, weight = 1, priority = 0 } = terms;
  return new Promise((resolve, reject) => {
    const request: Request = { weight, priority, call, signal, reject, grant: () => resolve(outcome(request)) };
    line.request(request);
  });
}
