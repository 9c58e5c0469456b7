/**
 * One row of the table: the sums for all the stages that one place in your code has made.
 *
 * `read()` always gives every field. The newer ones are optional here, so that a row which you wrote by hand still compiles.
 *
 * @example
 * ```ts
 * import type { StageFigures } from 'rxjs-sluice';
 *
 * const backlog = (rows: StageFigures[]) => rows.reduce((sum, { waiting }) => sum + waiting, 0);
 * ```
 */
export interface StageFigures {
  /** A name that no other row has, and that stays the same from run to run. Use it as the label of a metric. */
  readonly id?: string;
  /** The export that was called there, such as `concurrentMap`. */
  readonly name: string;
  /** The `file:line` of that call, if it is known. */
  readonly location: string | undefined;
  /** How many subscriptions are open now. A channel also counts each `receive` or `for await` that waits. */
  readonly subscriptions: number;
  /**
   * How many values and results wait in it now. Values whose tasks are running do not count. A channel also counts the
   * senders that wait, and a limit the calls that wait.
   */
  readonly waiting: number;
  /** How many tasks are running now, or how many permits are out. */
  readonly running: number;
  /** How many values it has passed on so far. A sink counts those that it has handled, and a limit its grants. */
  readonly emitted: number;
  /** How many values a full buffer or channel has dropped so far, or `mapLatest` has given up for newer ones. */
  readonly dropped?: number;
  /** For how many milliseconds so far it has been held by a later stage, or has waited for room in a channel. */
  readonly heldMs: number;
  /**
   * For how many milliseconds so far it has used its own capacity. A map with half of its slots at work counts half of
   * the time, and so does a limit that is half used. Any row counts in full while work waits in it and nothing holds it.
   */
  readonly busyMs: number;
  /** For how many milliseconds so far a value or a call that came would have had to wait. */
  readonly fullMs?: number;
  /** For how many milliseconds so far its callback has kept the event loop busy, up to the callback's first `await`. */
  readonly blockingMs?: number;
  /** For how many milliseconds so far it has had a subscription. A `Channel` or a limit counts all the time. */
  readonly openMs?: number;
  /** The milliseconds of all its subscriptions together. In a source, an operator or a sink, `heldMs`, `busyMs` and `fullMs` are such sums too. */
  readonly subscribedMs?: number;
}

export type Figures = Required<StageFigures>;
