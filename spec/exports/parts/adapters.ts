// Ways to make an export into an operator, so that one suite can check the rules that hold for all of them.
import { dematerialize, from, materialize, Observable, type Subscription, takeUntil } from 'rxjs';
import * as sluice from 'rxjs-sluice';

export interface Environment {
  /** Stages that take a signal are given this one. */
  signal: AbortSignal;
  /** Stages that take a callback call this from it. */
  callback: () => unknown;
  /** A signal that the stage made, and whose listeners are to be counted too. */
  watch: (signal: AbortSignal) => void;
}

export interface Stage {
  /** The export as an operator. Sources and sinks are adapted with as little else as possible. */
  apply: (source: Observable<any>, environment: Environment) => Observable<any>;
  /** Its output for a completed input, if not the input itself. */
  expected?: (values: any[]) => any[];
  /** It answers once, at this many values or at completion. */
  answersAt?: number;
  /** The adapter's stock operators, not the export, subscribe to the source. */
  subscribesThroughAdapter?: boolean;
  /** It lets go of a source that outlives its input from a timer of 0 ms. */
  releasesFromTimer?: boolean;
  usesPromises?: boolean;
  takesSignal?: boolean;
  takesCallback?: boolean;
  /** It is no stage of its own, so its consumer holds its source directly. */
  forwardsHolds?: boolean;
  /** It subscribes when it is called. That is its purpose. */
  subscribesAtCall?: boolean;
  /** It resolves a promise with the value, which reads that value's `then`. */
  resolvesWithValue?: boolean;
  /** Its row is that of the channel which it makes, and its subject's subscribers are not that channel's. */
  rowOfChannel?: boolean;
  /** Nobody receives from its channel, so a value stays there. */
  leavesValueInChannel?: boolean;
}

export const pipeOf =
  (operator: (environment: Environment) => any): Stage['apply'] =>
  (source, environment) =>
    source.pipe(operator(environment));

export const mapping = (operator): Stage => ({
  apply: pipeOf(({ callback }) => operator((value) => (callback(), from([value])))),
  takesCallback: true,
});

export const answering = (operator, answersAt: number, wrap = (value) => value): Stage => ({
  apply: pipeOf(({ callback }) => operator(() => (callback(), true))),
  expected: ([value]) => [wrap(value)],
  answersAt,
  takesCallback: true,
});

/** A promise-returning sink as an Observable, whose unsubscription aborts it. */
export const awaiting =
  (sink: (source, options, subscriber, environment: Environment) => Promise<unknown>): Stage['apply'] =>
  (source, environment) =>
    new Observable((subscriber) => {
      const controller = new AbortController();
      const signal = AbortSignal.any([controller.signal, environment.signal]);
      environment.watch(signal);
      subscriber.add(() => controller.abort());
      sink(source, { signal }, subscriber, environment).then(
        () => subscriber.complete(),
        (error) => subscriber.error(error),
      );
    });

export const awaitingValue = (sink, answersAt: number): Stage => ({
  apply: awaiting((source, options, subscriber) => sink(source, options).then((value) => subscriber.next(value))),
  expected: ([value]) => [value],
  answersAt,
  resolvesWithValue: true,
  usesPromises: true,
  takesSignal: true,
});

/** Feeds a sending half from the source. `close` cannot carry an undefined error, so errors travel as values. */
export const feeding = (source: Observable<any>, output: Observable<any>, channel: sluice.SendChannel<any>) =>
  new Observable((subscriber) => {
    output.pipe(dematerialize()).subscribe(subscriber);
    source.pipe(materialize(), sluice.sendTo(channel), takeUntil(ended(subscriber))).subscribe();
  });
const ended = (subscription: Subscription) => new Observable((notifier) => subscription.add(() => notifier.next(0)));

export const asResult = (value) => ({ status: 'value', value });
