/*
 * Everything around one operator in a trial of hostileCallbacks.spec.ts: its source, its tasks, its token and its
 * consumer. The world notes all that happens, and `faults` says which promises were broken.
 */
import { getEventListeners } from 'node:events';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import type { Trial } from '../../exports/parts/trials';
import { deliveringFrom } from '../../support/helpers';

/** What the code of a user may do at any moment, besides throwing. */
export const actions: Record<string, (world: World) => void> = {
  'abort the token': (world) => world.abort(),
  'push a value': (world) => world.push(),
  'complete the source': (world) => world.completeSource(),
  'fail the source': (world) => world.failSource(),
  'complete the other inputs': (world) => world.completeOthers(),
  'fail a task': (world) => world.failTask(-1),
  'decline a value': (world) => world.decline(),
  unsubscribe: (world) => world.unsubscribe(),
};

/** At this call of the user's code, counted from 0, the test does `action` or throws. */
export interface Interference {
  readonly at: number;
  readonly action: string;
}

export class World {
  /** The name of each piece of the user's code, as it was called. */
  readonly calls: string[] = [];
  readonly semaphore = new sluice.Semaphore(1);
  readonly #entry: Trial;
  readonly #interference: Interference | undefined;
  readonly #controller = new AbortController();
  readonly #source = new rx.Subject<number>();
  readonly #others: rx.Subject<any>[] = [];
  readonly #tasks: { value: number; inner: rx.Subject<number>; signal: AbortSignal; hasEmitted?: boolean }[] = [];
  readonly #declined = new Set<number>();
  readonly #subscription = new rx.Subscription();
  readonly #releases: (() => void)[] = [];
  readonly #faults: string[] = [];
  /** For each value that the operator has taken: how often it was emitted, started or handed back. */
  readonly #accounts = new Map<number, number>();
  /** Of each step of the script, the first error that should end the stream. */
  readonly #errors = new Map<number, unknown>();
  #input = rx.Subscription.EMPTY;
  #step = 0;
  #holds = 0;
  #abortCancels = false;
  #abortFinishes = false;
  #isCancelled = false;
  #handsBack = false;
  #consumerHolds = true;
  #ending: { error?: unknown } | undefined;

  constructor(entry: Trial, interference?: Interference) {
    this.#entry = entry;
    this.#interference = interference;
  }

  get signal() {
    return this.#controller.signal;
  }

  /** The token, for an operator that drops what it has when that aborts. */
  cancellingSignal() {
    this.#abortCancels = true;
    return this.signal;
  }

  /** The token, for a map that finishes its running tasks when that aborts. */
  finishingSignal() {
    this.#abortFinishes = true;
    return this.signal;
  }

  /** Takes the semaphore's permit, until the script releases its holds. */
  takePermit() {
    this.#releases.push(this.semaphore.tryAcquire()!.release);
  }

  /** A callback whose error fails the stream. */
  call(name: string) {
    this.#enter(name, () => this.#raise(name));
  }

  /** A callback whose error has no stream to fail. */
  hook(name: string) {
    this.#enter(name, () => new Error(`unhandled in ${name}`));
  }

  /** As `hook`, but it may also run after the ending. */
  teardown(name: string) {
    this.#interfere(name, () => new Error(`unhandled in ${name}`));
  }

  handBack(value: number) {
    this.#account(value);
    if (this.#ending) this.#faults.push(`${value} was handed back after the ending`);
    this.teardown('onUndelivered');
  }

  newValue() {
    const value = this.#accounts.size + 1;
    this.#accounts.set(value, 0);
    return value;
  }

  sideInput(name: string) {
    const subject = new rx.Subject<any>();
    this.#others.push(subject);
    return subject.pipe(rx.finalize(() => this.teardown(`finalize of ${name}`)));
  }

  readonly task = (value: number, _index: number, { signal }: sluice.TaskContext) => {
    const inner = new rx.Subject<number>();
    this.#account(value);
    this.#tasks.push({ value, inner, signal });
    // The platform, and not the library, deals with an abort listener that throws.
    signal.addEventListener('abort', () => this.#interfere('abort listener'));
    this.call('task');
    const subscribing = rx.defer(() => (this.call('inner'), inner));
    return subscribing.pipe(rx.finalize(() => this.teardown('finalize of inner')));
  };

  start(options: object) {
    this.#handsBack = 'onUndelivered' in options;
    const source = new rx.Observable<number>((input) => {
      this.#input = input;
      this.#source.pipe(rx.finalize(() => this.teardown('finalize of source'))).subscribe(input);
    });
    const result = this.#entry.apply(source, options, this);
    const observer = { error: (error) => (this.#ending = { error }), complete: () => (this.#ending = {}) };
    if (result instanceof Promise) {
      result.then(observer.complete, observer.error);
    } else {
      new rx.Observable((subscriber) => (this.#subscription.add(subscriber), result.subscribe(subscriber))).subscribe({
        ...observer,
        next: (value) => this.#consume(value),
      });
    }
    return result;
  }

  /** Runs one step of a script. */
  step(action: (world: World) => void) {
    this.#step++;
    action(this);
  }

  push() {
    const holdable = { hold: () => this.#holds++, release: () => this.#holds--, blocks: () => false };
    if (this.#isSourceHeard()) deliveringFrom(holdable, () => this.#source.next(this.newValue()));
  }

  pushToOthers() {
    this.#others.forEach((other) => other.next(0));
  }

  completeSource() {
    this.#source.complete();
  }

  failSource() {
    if (this.#isSourceHeard()) this.#source.error(this.#raise('the source'));
  }

  completeOthers() {
    [...this.#others, ...this.#running().map(({ inner }) => inner)].forEach((other) => other.complete());
  }

  finishTask(position: number) {
    const task = this.#running().at(position);
    if (task) task.hasEmitted = true;
    task?.inner.next(task.value);
    task?.inner.complete();
  }

  failTask(position: number) {
    this.#running().at(position)?.inner.error(this.#raise('a task'));
  }

  /** Aborts `finishOn`, and lets a task fail because of that. */
  decline() {
    if (!this.#abortFinishes) return;
    this.abort();
    const task = this.#running().findLast(({ hasEmitted }) => !hasEmitted);
    if (task) this.#declined.add(task.value);
    task?.inner.error(this.signal.reason);
  }

  abort() {
    this.#isCancelled ||= this.#abortCancels && !this.#errors.has(this.#step);
    this.#controller.abort('aborted');
  }

  unsubscribe() {
    this.#subscription.unsubscribe();
  }

  release() {
    this.#releases.splice(0).forEach((release) => release());
  }

  /** From now on the consumer holds no more, so all that waits for it comes in one go. */
  catchUp() {
    this.#consumerHolds = false;
    this.release();
  }

  /** Lets all that is under way come to its end. */
  drain() {
    this.step(() => this.completeSource());
    const waitsForTimer = () => !this.#ending && !this.#subscription.closed && jest.getTimerCount() > 0;
    const isUnderWay = () => this.#releases.length + this.#running().length > 0 || waitsForTimer();
    for (let round = 0; round < 3 || isUnderWay(); round++) {
      this.step(() => this.finishTask(0));
      this.step(() => this.release());
      this.step(() => this.#others.forEach((other) => other.complete()));
      jest.advanceTimersByTime(5);
    }
    // If the consumer threw in the last millisecond, RxJS has yet to report that from a timer.
    jest.advanceTimersByTime(1);
  }

  faults(isSink: boolean) {
    const isUnsubscribed = this.#subscription.closed && !isSink;
    const leftBehind = Object.entries({
      subscriptions: [this.#source, ...this.#others].filter(({ observed }) => observed).length,
      holds: this.#holds,
      timers: jest.getTimerCount(),
      listeners: getEventListeners(this.signal, 'abort').length,
      permits: 1 - this.semaphore.available,
    });
    return [
      ...this.#faults,
      ...(isUnsubscribed ? [] : this.#faultsOfEnding()),
      ...this.#faultsOfAccounts(isUnsubscribed),
      ...leftBehind.filter(([, count]) => count !== 0).map(([what, count]) => `${count} ${what} are left`),
    ];
  }

  #faultsOfEnding() {
    const errors = [...this.#errors.values()];
    if (!this.#ending) return ['it never ended'];
    const { error } = this.#ending;
    const isOverflow = error instanceof sluice.BufferOverflowError;
    if (this.#abortFinishes && error === 'aborted') return ['a declined value failed the stream'];
    const isRight = errors.length === 0 || errors.includes(error) || isOverflow || this.#isCancelled;
    return isRight ? [] : [`it ended with ${(error as string) ?? 'completion'}, and not with ${errors[0] as string}`];
  }

  #faultsOfAccounts(isUnsubscribed: boolean) {
    const endedEarly = isUnsubscribed || this.#isCancelled || this.#errors.size > 0;
    const mayDrop = this.#entry.drops || (endedEarly && !this.#handsBack);
    // A declined value has started and is handed back too, unless an error or an unsubscription dropped its task first.
    const isRightlyDeclined = (count: number) => count === 2 || (count === 1 && endedEarly);
    return [...this.#accounts]
      .filter(([value, count]) =>
        this.#declined.has(value) ? !isRightlyDeclined(count) : count > 1 || (count === 0 && !mayDrop),
      )
      .map(([value, count]) => `${value} was accounted for ${count} times`);
  }

  #isSourceHeard() {
    return this.#source.observed && !this.#input.closed;
  }

  #running() {
    return this.#tasks.filter(({ inner, signal }) => inner.observed && !signal.aborted);
  }

  #consume(value: unknown) {
    if (!this.#entry.runsTasks) [value].flat().forEach((each) => this.#account(each as number));
    if (this.#consumerHolds) this.#releases.push(sluice.holdSource());
    this.teardown('the consumer');
  }

  #account(value: number) {
    if (this.#accounts.has(value)) this.#accounts.set(value, this.#accounts.get(value)! + 1);
  }

  #raise(origin: string) {
    const error = `the error of ${origin} in step ${this.#step}`;
    if (!this.#errors.has(this.#step)) this.#errors.set(this.#step, error);
    return error;
  }

  #enter(name: string, errorOf: () => unknown) {
    if (this.#ending) this.#faults.push(`${name} was called after the ending`);
    this.#interfere(name, errorOf);
  }

  #interfere(name: string, errorOf?: () => unknown) {
    if (this.calls.push(name) - 1 !== this.#interference?.at) return;
    const { action } = this.#interference;
    if (action !== 'throw') actions[action](this);
    else if (errorOf) throw errorOf();
  }
}
