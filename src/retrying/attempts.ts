/*
 * One task of `retrying`. At any moment it does one of four things: it waits at the limit, runs an attempt, waits to retry,
 * or runs `onGiveUp`. When its map is finishing, the two waits end at once, and the other two go on.
 */
import {
  EMPTY,
  type Observable,
  type ObservableInput,
  type SchedulerLike,
  type Subscriber,
  Subscription,
  TimeoutError,
} from 'rxjs';
import { DownstreamTokens } from '../cancellation/downstreamTokens';
import { currentSource, detached } from '../kernel/currentSource';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import { type Gauge, gaugeFor, monitor, type Origin, resting } from '../kernel/monitor';
import { afterTeardown, tearDown } from '../kernel/teardown';
import { WatchedCall } from '../kernel/watchedCall';
import { type LimitHandle, startWithPermitFor } from '../limits/limitHandle';
import type { Permit } from '../limits/permit';
import { type Project, toWork } from '../maps/project';
import { type Finishing, finishingOf, setFinishing } from '../task/finishing';
import { postponeEnd } from '../task/postponedEnd';
import { Task, type TaskContext, type TaskRunner } from '../task/task';
import { check, FINITE_DURATION } from '../util/arguments';
import { Timer } from '../util/timer';

export interface RetrySettings<T, R> {
  readonly origin: Origin;
  readonly project: Project<T, ObservableInput<R>>;
  readonly count: number;
  readonly delay: (error: unknown, retries: number) => number;
  readonly timeout: number;
  readonly limit: LimitHandle | undefined;
  readonly onGiveUp: ((error: unknown, value: T, task: TaskContext) => ObservableInput<R>) | undefined;
  readonly scheduler: SchedulerLike;
}

export class Attempts<T, R> implements TaskRunner<T, R> {
  readonly owner?: WatchedCall;
  readonly #subscriber: Subscriber<R>;
  readonly #settings: RetrySettings<T, R>;
  readonly #value: T;
  readonly #index: number;
  /** The context of the map's task. */
  readonly #context: object;
  readonly #finishing: Finishing | undefined;
  readonly #gauge: Gauge | undefined;
  /** Serves the timeout during an attempt, and the delay after it. */
  readonly #timer: Timer;
  #retries = 0;
  #hasEmitted = false;
  /** Set once `onGiveUp` is called, to the failure that it gets. */
  #givenUpWith: Ending | undefined = undefined;
  /** Set during either wait. */
  #wait: Subscription | undefined = undefined;
  /** The attempt or the `onGiveUp` that is running. */
  #running: Task<T, R> | undefined = undefined;
  #permit: Permit | undefined = undefined;
  #stopWatchingHolds: (() => void) | undefined = undefined;
  /** Set if the map's task was cancelled while a promise was running, and ends with that promise. */
  #endMapTask: (() => void) | undefined = undefined;

  constructor(subscriber: Subscriber<R>, settings: RetrySettings<T, R>, value: T, index: number, context: object) {
    this.#subscriber = subscriber;
    this.#settings = settings;
    this.#value = value;
    this.#index = index;
    this.#context = context;
    this.#finishing = finishingOf(context);
    this.#gauge = gaugeFor(settings.origin, subscriber);
    this.#timer = new Timer(settings.scheduler);
    if (monitor?.followsCalls) {
      this.owner = new WatchedCall(settings.origin, subscriber);
    }
  }

  start(): void {
    this.#subscriber.add(this);
    this.#subscriber.add(this.#finishing?.listen(() => this.#wait && this.#abandonIfFinishing()));
    this.#askToAttempt();
  }

  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> {
    const { origin, project, onGiveUp } = this.#settings;
    const givenUpWith = this.#givenUpWith;
    if (this.#finishing) {
      setFinishing(context, this.#finishing);
    }
    const result = givenUpWith ? onGiveUp!(givenUpWith.error, value, context) : project(value, index, context);
    try {
      return toWork(result, origin, context, givenUpWith && 'what onGiveUp returns');
    } catch (error) {
      // That is a mistake in the program, which a retry would repeat and a dead letter would hide.
      this.#failByCallback(error);
      return EMPTY;
    }
  }

  onResult(result: R, task: Task<T, R>): void {
    this.#hasEmitted = true;
    this.#setUndone(false);
    if (task.link !== undefined && this.#hasTimeout) {
      this.#restartTimeout();
    }
    if (this.owner) {
      monitor?.moved(this.owner);
    }
    this.#gauge?.countEmitted();
    this.#subscriber.next(result);
  }

  onTaskEnd(ending: Ending, task: Task<T, R>): void {
    if (task === this.#running) {
      this.#endRunning(ending);
    }
  }

  unsubscribe(): void {
    this.#endWait();
    this.#stopTimeout();
    this.#running?.cancel();
    // What still runs is a promise. A timeout says that it may hang, so it is not waited for.
    if (this.#running && this.#hasTimeout) {
      this.#endRunning(COMPLETED);
    } else if (this.#running) {
      this.#endMapTask = postponeEnd(this.#context);
    }
  }

  /** As with a stage, the tag keeps Vue from wrapping this in a Proxy. */
  get [Symbol.toStringTag](): string {
    return 'Attempts';
  }

  // Waiting

  #askToAttempt(): void {
    const { limit } = this.#settings;
    this.#endWait();
    if (this.#abandonIfFinishing()) {
      return;
    }
    if (limit === undefined) {
      this.#run();
      return;
    }
    const ask = startWithPermitFor(this.#gauge);
    const tokens = new DownstreamTokens(this.#subscriber);
    this.#beginWait().add(ask(limit, { watchedCall: this.owner }, tokens, (permit) => this.#attemptWith(permit)));
  }

  #attemptWith(permit: Permit): void {
    this.#endWait();
    if (this.#abandonIfFinishing()) {
      afterTeardown(permit);
    } else {
      this.#permit = permit;
      this.#run();
    }
  }

  #beginWait(): Subscription {
    this.#gauge?.set(1, 0, false);
    this.#setUndone(true);
    this.#wait = new Subscription(() => this.#timer.stop());
    return this.#wait;
  }

  #endWait(): void {
    this.#wait?.unsubscribe();
    this.#wait = undefined;
  }

  /** Says whether the task is over, so that nothing more may start. */
  #abandonIfFinishing(): boolean {
    const subscriber = this.#subscriber;
    if (!subscriber.closed && this.#finishing?.hasBegun) {
      this.#finishing.abandon();
      // The map has unsubscribed by now, unless its project has turned this Observable into a promise.
      if (!(subscriber.closed as boolean)) {
        subscriber.error(new Error('retrying: the map has stopped before this task succeeded'));
      }
    }
    return subscriber.closed;
  }

  // Running

  #run(): void {
    const task = new Task(this);
    this.#running = task;
    this.#gauge?.set(0, 1, false);
    this.#setUndone(this.#givenUpWith !== undefined);
    if (this.#hasTimeout) {
      this.#startTimeout();
    }
    task.run(this.#value, this.#index);
    // That makes the attempt's stages part of the map's pipe, so that the map may hold them.
    this.#subscriber.add(task.link);
  }

  /** The permit goes back last. If the map is about to fail, no other task then starts with it. */
  #endRunning(ending: Ending, abortReason?: unknown): void {
    const [task, permit] = [this.#running!, this.#permit];
    this.#running = undefined;
    this.#permit = undefined;
    this.#stopTimeout();
    if (ending.failed) {
      tearDown(() => task.cancel(abortReason));
    }
    if (this.#subscriber.closed) {
      this.#endMapTask?.();
    } else if (ending.failed) {
      this.#afterFailure(ending.error);
    } else {
      this.#setUndone(false);
      this.#subscriber.complete();
    }
    if (permit) {
      afterTeardown(permit);
    }
  }

  #afterFailure(error: unknown): void {
    if (!this.#hasEmitted && this.#abandonIfFinishing()) {
      return;
    }
    if (this.#hasEmitted || this.#givenUpWith || this.#retries >= this.#settings.count) {
      this.#giveUp(error);
    } else {
      this.#retryLater(error);
    }
  }

  #retryLater(error: unknown): void {
    const { origin, delay } = this.#settings;
    let ms: number;
    try {
      ms = detached(() => delay(error, ++this.#retries));
    } catch (thrown) {
      if (!this.#abandonIfFinishing()) {
        this.#giveUp(thrown);
      }
      return;
    }
    try {
      check(origin.name, 'what delay returns', ms, FINITE_DURATION);
    } catch (mistake) {
      this.#failByCallback(mistake);
    }
    if (!this.#abandonIfFinishing()) {
      const wait = this.#beginWait();
      this.owner?.waitFor(resting(origin), () => !wait.closed);
      this.#timer.start(ms, () => this.#askToAttempt());
    }
  }

  #giveUp(error: unknown): void {
    if (this.#settings.onGiveUp && !this.#givenUpWith) {
      this.#givenUpWith = failure(error);
      this.#run();
    } else {
      this.#subscriber.error(error);
    }
  }

  #failByCallback(error: unknown): void {
    this.#setUndone(true);
    this.#subscriber.error(error);
  }

  /** A running attempt may have done its work. And a value that has had a result is never handed back. */
  #setUndone(isUndone: boolean): void {
    if (this.#finishing) {
      this.#finishing.isUndone = isUndone && !this.#hasEmitted;
    }
  }

  // The timeout

  get #hasTimeout(): boolean {
    return this.#settings.timeout < Infinity && !this.#givenUpWith;
  }

  #startTimeout(): void {
    this.#timer.start(this.#settings.timeout, () => {
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- it is what `timeout` throws, so users test for it
      const error = new TimeoutError();
      this.#endRunning(failure(error), error);
    });
  }

  /** To be called as the attempt emits. While its source is held, its silence is not its fault. */
  #restartTimeout(): void {
    this.#stopTimeout();
    this.#startTimeout();
    this.#stopWatchingHolds = currentSource()?.watchHolds?.((isHeld) =>
      isHeld ? this.#timer.stop() : this.#startTimeout(),
    );
  }

  #stopTimeout(): void {
    this.#stopWatchingHolds?.();
    this.#stopWatchingHolds = undefined;
    this.#timer.stop();
  }
}
