import type { Observable } from 'rxjs';
import { Intake } from '../backpressure/intake';
import { monitor, type Origin, Stage } from '../backpressure/stage';
import { COMPLETED } from '../internal/ending';
import { PendingReads } from '../internal/pendingReads';

/** Reads an Observable on demand. It subscribes at the first read, and holds the source while no read is pending. */
export class Reader<T> {
  readonly #source: Observable<T>;
  readonly #reads = new PendingReads<T>();
  readonly #intake: Intake<T>;
  #isSubscribed = false;

  constructor(source: Observable<T>, origin: Origin) {
    this.#source = source;
    const stage: Stage = new Stage(origin, () => ({ kind: 'reader', queued: this.#intake.queue.size }));
    this.#intake = new Intake<T>(stage, [], {
      isReady: () => this.#reads.size > 0,
      next: (value) => this.#reads.answer(value),
      end: (ending) => this.#reads.endAll(ending),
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

  close(): void {
    this.#intake.queue.takeAll();
    this.#intake.unsubscribe();
    this.#reads.endAll(COMPLETED);
  }

  iterator(): AsyncIterableIterator<T> {
    return {
      next: () => this.read(),
      return: (value: unknown) => {
        this.close();
        return Promise.resolve({ done: true, value });
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }
}
