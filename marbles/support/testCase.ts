/** A test as data, so that it can be both run and drawn. Every marble but a task's starts at frame 0. */
export interface Marbles {
  /** The name of its diagram, if not that of the export. */
  file?: string;
  /** What the source emits. With `flow`, `pull` or `push` this is an expectation: when each value was taken. */
  source: string;
  /** Makes the source a `coldFlow` of this marble. `holds` says when it is held. */
  flow?: string;
  holds?: string;
  /** Makes the source a `flow` of these letters, which can be held. */
  pull?: string;
  /** Makes the source a synchronous one of these letters, which cannot be held. */
  push?: string;
  /** The source's subscriptions. */
  subs: string | string[];
  /** By source value: the task's cold marble, and its subscription. */
  tasks?: Record<string, [marble: string, subs: string]>;
  /** A second, hot input, and its subscription. */
  notifier?: [marble: string, subs: string];
  /** What the diagram calls that input. */
  notifierName?: string;
  /** The consumer holds for this many frames after each value. */
  busy?: number;
  /** The consumer takes only this many values. */
  take?: number;
  /** By the position of an output value: letters that its handler pushes into the source. */
  feedback?: Record<number, string>;
  /** When the consumer unsubscribes. */
  unsub?: string;
  output: string;
  values?: Record<string, unknown>;
  error?: unknown;
}
