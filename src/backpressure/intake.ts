import type { Observable } from 'rxjs';
import type { Ending } from '../internal/ending';
import { Loop } from '../internal/loop';
import { Queue } from '../internal/queue';
import { Inlet } from './inlet';
import { monitor, type Stage } from './stage';

/** A stage that handles one value at a time. Neither `next` nor `end` is called unless it is ready. */
export interface Handler<T> {
  isReady(): boolean;
  /** Asked in place of `isReady` for an ending that has no value before it. */
  isReadyToEnd?(): boolean;
  next(value: T): void;
  end(ending: Ending): void;
}

/** The input of a {@link Handler}. The source is held while that is not ready, and what comes anyway is queued. */
export class Intake<T> extends Inlet {
  readonly queue = new Queue<T>();
  readonly #handler: Handler<T>;
  readonly #handling = new Loop(() => this.#handleQueued());
  #ending: Ending | undefined;

  constructor(stage: Stage, outputs: readonly Stage[], handler: Handler<T>) {
    super(stage, outputs);
    this.#handler = handler;
  }

  open(source: Observable<T>): void {
    this.connect(
      source,
      (value) => this.#accept(value),
      (ending) => this.finish(ending),
    );
  }

  /** Unsubscribes. The handler gets `ending` behind the queued values. */
  finish(ending: Ending): void {
    this.#ending ??= ending;
    this.unsubscribe();
    this.resume();
  }

  /** To be called whenever the handler may have become ready. */
  resume(): void {
    if (this.queue.size > 0 || this.#ending) {
      this.#handling.run();
    }
    if (this.#isIdle()) {
      this.release();
    } else if (!this.#handling.running) {
      this.releaseBefore(this.queue.taken);
    }
  }

  #isIdle(): boolean {
    return !this.#handling.running && this.#handler.isReady();
  }

  #accept(value: T): void {
    this.queue.push(value);
    this.#handling.run();
    if (this.#isIdle()) {
      this.release();
    } else {
      // The value has had its turn once the next one has begun.
      this.hold(this.queue.lastPlace + 1);
      monitor?.queued(this.stage, this.queue.size);
    }
  }

  #handleQueued(): void {
    while (this.queue.size > 0 && this.#handler.isReady()) {
      this.#handler.next(this.queue.shift());
    }
    if (this.#ending && this.queue.size === 0 && (this.#handler.isReadyToEnd?.() ?? this.#handler.isReady())) {
      this.#handler.end(this.#ending);
    }
  }
}
