import { type Observable, Subscription } from 'rxjs';
import { monitor, type Origin, Stage, type Status } from '../backpressure/stage';
import { COMPLETED, type Ending, notifyEnd } from '../internal/ending';
import { PendingReads } from '../internal/pendingReads';
import { SinkIntake } from './sinkIntake';

/** Reads an Observable on demand. It subscribes at the first read, and holds the source while no read is pending. */
export class Reader<T> {
  readonly #source: Observable<T>;
  readonly #reads = new PendingReads<T>();
  readonly #intake: SinkIntake<T>;
  readonly #lifetime = new Subscription();
  #isSubscribed = false;

  constructor(source: Observable<T>, origin: Origin) {
    this.#source = source;
    const stage: Stage = new Stage(origin, () => this.#status(), this.#lifetime);
    this.#intake = new SinkIntake<T>(stage, {
      isReady: () => this.#reads.size > 0,
      next: (value) => this.#reads.answer(value),
      end: (ending) => this.#end(ending),
    });
  }

  read(): Promise<IteratorResult<T>> {
    if (this.#reads.isDone) {
      return Promise.resolve({ done: true, value: undefined });
    }
    monitor?.moved(this.#intake.stage);
    const result = this.#reads.add();
    if (this.#isSubscribed) {
      this.#intake.resume();
    } else {
      this.#isSubscribed = true;
      this.#intake.open(this.#source);
    }
    return result;
  }

  /** Ends the pending reads, and settles when the input has closed. */
  close(): Promise<void> {
    if (this.#reads.isDone) {
      return Promise.resolve();
    }
    this.#intake.queue.takeAll();
    this.#reads.endAll(COMPLETED);
    this.#lifetime.unsubscribe();
    this.#intake.unsubscribe();
    return new Promise((complete, error) => {
      this.#intake.closings.afterAll(COMPLETED, (outcome) => notifyEnd({ complete, error }, outcome));
    });
  }

  #status(): Status {
    return (
      this.#intake.closings.status ?? {
        kind: 'reader',
        queued: this.#intake.queue.size,
        isAwaited: this.#reads.size > 0,
      }
    );
  }

  #end(ending: Ending): void {
    this.#lifetime.unsubscribe();
    this.#intake.closings.afterAll(ending, (outcome) => this.#reads.endAll(outcome));
  }
}
