import type { Observable } from 'rxjs';
import { COMPLETED, type Ending, notifyEnd } from '../kernel/ending';
import { monitor, type Origin, type Status } from '../kernel/monitor';
import { PendingReads } from '../kernel/pendingReads';
import { SequentialStage } from '../kernel/sequentialStage';
import { Closings } from './closings';
import { Lifetime } from './lifetime';

/** Reads an Observable on demand. It subscribes at the first read, and holds the source while no read is pending. */
export class Reader<T> extends SequentialStage<T, never> {
  declare readonly subscriber: Lifetime;
  readonly closings = new Closings(this);
  readonly #reads = new PendingReads<T>();
  /** The source, until the first read subscribes to it. */
  #source: Observable<T> | undefined;
  /** Set while a read is releasing the source. If a value comes within that call, the read needs no pending promise. */
  #isAsking = false;
  #answer: Promise<IteratorResult<T>> | undefined;

  constructor(source: Observable<T>, origin: Origin) {
    super(origin, new Lifetime());
    this.#source = source;
  }

  read(): Promise<IteratorResult<T>> {
    if (this.#reads.isDone) {
      return Promise.resolve({ done: true, value: undefined });
    }
    monitor?.moved(this);
    if (this.#isAsking || this.#answer !== undefined || this.#reads.size > 0) {
      this.#stopAsking();
      const later = this.#reads.add();
      this.onRoom();
      return later;
    }
    this.#isAsking = true;
    this.#ask();
    this.#stopAsking();
    const answer = this.#answer!;
    this.#answer = undefined;
    return answer;
  }

  /** Ends the pending reads, and settles when the input has closed. */
  close(): Promise<void> {
    if (this.#reads.isDone) {
      return Promise.resolve();
    }
    this.#stopAsking();
    this.#reads.endAll(COMPLETED);
    this.subscriber.unsubscribe();
    return new Promise((complete, error) => {
      this.closings.afterAll(COMPLETED, (afterClosing) => notifyEnd({ complete, error }, afterClosing));
    });
  }

  /** Answering a read runs none of the user's code, so it can skip the guards of the base class. */
  override onValue(value: T): void {
    if (this.queue.size > 0 || !this.isReady()) {
      super.onValue(value);
      return;
    }
    this.handle(value);
    if (!this.isReady()) {
      this.input.hold(this.queue.nextPlace);
    }
  }

  status(): Status {
    return this.closings.status ?? { kind: 'reader', queued: this.queue.size, isAwaited: this.isReady() };
  }

  protected isReady(): boolean {
    return this.#isAsking === true || this.#reads.size > 0;
  }

  protected handle(value: T): void {
    this.gauge?.countEmitted();
    if (this.#isAsking === true) {
      this.#isAsking = false;
      this.#answer = Promise.resolve({ value, done: false });
    } else {
      this.#reads.answer(value);
    }
  }

  protected override handleEnd(ending: Ending): void {
    this.#stopAsking();
    this.subscriber.unsubscribe();
    this.closings.afterAll(ending, (afterClosing) => this.#reads.endAll(afterClosing));
  }

  #ask(): void {
    const source = this.#source;
    if (source === undefined) {
      this.onRoom();
    } else {
      this.#source = undefined;
      this.connect(source);
    }
  }

  #stopAsking(): void {
    if (this.#isAsking) {
      this.#isAsking = false;
      this.#answer = this.#reads.add();
      monitor?.idle(this);
    }
  }
}
