import { type Observable, Subscription } from 'rxjs';
import { reasonOf } from '../cancellation/abort';
import { type CancellationToken, cancelledBy, watchToken } from '../cancellation/token';
import { runWith } from '../kernel/callStack';
import { COMPLETED, type Ending, failure, notifyEnd } from '../kernel/ending';
import { monitor, type Origin, type Status, type Watched } from '../kernel/monitor';
import { SequentialStage } from '../kernel/sequentialStage';
import { Task, type TaskContext, type TaskRunner } from '../task/task';
import { Closings } from './closings';
import { Lifetime } from './lifetime';

type Action<T> = (value: T, index: number, task: TaskContext) => unknown;

interface Stops {
  readonly signal?: AbortSignal | undefined;
  readonly until?: CancellationToken | undefined;
  /** How many values to take at most. */
  readonly limit?: number;
}

/** What runs the sinks that return a promise. It settles when the last action is over and the input has closed. */
export function collect<T>(origin: Origin, source: Observable<T>, action: Action<T>, stops: Stops): Promise<void> {
  return new Promise((complete, error) => {
    new Collector(origin, action, stops, (ending) => notifyEnd({ complete, error }, ending)).connect(source);
  });
}

class Collector<T> extends SequentialStage<T, never> implements TaskRunner<T, unknown> {
  declare readonly subscriber: Lifetime;
  readonly closings = new Closings(this);
  readonly owner: Watched = this;
  readonly #action: Action<T>;
  readonly #stops: Stops;
  readonly #settle: (ending: Ending) => void;
  /**
   * The subscription to the tokens. It lasts until the promise settles, since a cancellation also ends the wait for
   * some inputs to close.
   */
  readonly #listening = new Subscription();
  #running: Task<T, unknown> | undefined;
  #currentValue: T | undefined;
  #index = 0;

  constructor(origin: Origin, action: Action<T>, stops: Stops, settle: (ending: Ending) => void) {
    super(origin, new Lifetime());
    this.#action = action;
    this.#stops = stops;
    this.#settle = settle;
  }

  work(value: T, index: number, context: TaskContext): unknown {
    const action = this.#action;
    return action(value, index, context);
  }

  onTaskEnd(ending: Ending, task: Task<T, unknown>): void {
    if (ending.failed) {
      this.#stop(ending);
    } else if (!task.isCancelled) {
      this.gauge?.countEmitted();
    }
    this.#running = undefined;
    this.#currentValue = undefined;
    this.onRoom();
  }

  override measure(): void {
    if (this.gauge !== undefined) {
      this.setGauge(this.queue.size, this.#running ? 1 : 0);
    }
  }

  status(): Status {
    return (
      this.closings.status ?? {
        kind: 'tasks',
        queued: this.queue.size,
        running: this.#running ? 1 : 0,
        concurrency: 1,
        results: 0,
        isAwaited: !this.ending.isImmediate,
        currentValue: this.#currentValue,
      }
    );
  }

  protected override beforeConnect(): void {
    const { signal, until } = this.#stops;
    monitor?.idle(this);
    const isAborted = this.#watch(signal, () => failure(reasonOf(signal!)));
    const isOver = this.#watch(until, (ending) => ending);
    this.subscriber.isCancelled = isAborted && isOver ? () => isAborted() || isOver() : (isAborted ?? isOver);
  }

  protected isReady(): boolean {
    return !this.#running && !this.ending.isImmediate && !this.subscriber.isCancelled?.();
  }

  protected handle(value: T): void {
    if (this.#index + 1 === this.#stops.limit) {
      this.onEnd(COMPLETED);
    }
    this.#currentValue = value;
    this.#running = new Task(this);
    this.measure();
    this.#running.run(value, this.#index++);
  }

  protected override handleEnd(ending: Ending): void {
    this.#stop(ending);
    if (!this.#running) {
      this.closings.afterAll(ending, (afterClosing) => {
        this.#listening.unsubscribe();
        this.#settle(afterClosing);
      });
    }
  }

  #stop(ending: Ending): void {
    this.ending.interrupt(ending, () => {
      this.subscriber.unsubscribe();
      runWith('closingWatcher', this.closings, () => this.#running?.cancel(ending.error));
    });
  }

  #watch(token: CancellationToken | undefined, endingFor: (ending: Ending) => Ending): (() => boolean) | undefined {
    if (!token || this.subscriber.closed) {
      return undefined;
    }
    return watchToken(token, this.#listening, (tokenEnding) => {
      const ending = endingFor(tokenEnding);
      this.#listening.unsubscribe();
      cancelledBy(token, () => this.#stop(ending));
      this.onRoom();
      this.closings.giveUp(ending);
    });
  }
}
