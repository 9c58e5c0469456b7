import type { Subscriber } from 'rxjs';
import { runHook, swapSource } from '../backpressure/currentSource';
import { Gate } from '../backpressure/gate';
import { isAbortError } from '../internal/abort';
import { check, isObject, type Rule } from '../internal/arguments';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { LazySignal } from '../internal/lazySignal';
import { reportUnhandled } from '../internal/report';
import type { Cursor } from './cursor';

const OBJECT: Rule = { allowed: 'an object', test: isObject };

/** The state machine of `flow`: reads a cursor for one subscriber, whenever that is not held. */
export class Puller<T> {
  readonly #downstream: Subscriber<T>;
  readonly #gate: Gate<T>;
  readonly #context = new LazySignal();
  readonly #open: (context: LazySignal) => Cursor;
  #cursor: Cursor | undefined;
  #running = false;
  #closed = false;

  constructor(subscriber: Subscriber<T>, open: (context: LazySignal) => Cursor) {
    this.#downstream = subscriber;
    this.#open = open;
    this.#gate = new Gate(subscriber, () => this.#advance());
    subscriber.add(() => {
      if (!this.#closed) {
        runHook(() => this.#context.abort());
        this.#stop();
      }
    });
    this.#advance();
  }

  #advance(): void {
    const previous = swapSource();
    while (!this.#running && this.#gate.open) {
      try {
        this.#read();
      } catch (error) {
        this.#finish(failure(error));
      }
    }
    swapSource(previous);
    if (this.#downstream.closed) {
      this.#stop();
    }
  }

  #read(): void {
    this.#running = true;
    this.#cursor ??= this.#open(this.#context);
    if (this.#downstream.closed) {
      this.#running = false; // Opening the input ended the subscription.
    } else if (this.#cursor.isAsync) {
      this.#await(this.#cursor.read());
    } else {
      this.#deliver(this.#cursor.read());
    }
  }

  #await(pending: unknown): void {
    Promise.resolve(pending)
      .then((step) => {
        this.#deliver(step);
        this.#advance();
      })
      .catch((error: unknown) => this.#finish(failure(error)));
  }

  #deliver(step: unknown): void {
    this.#running = false;
    if (!this.#downstream.closed) {
      check('flow', "an iterator's result", step, OBJECT);
      const result = step as IteratorResult<T>;
      if (result.done) {
        this.#finish(COMPLETED);
      } else {
        this.#gate.next(result.value);
      }
    }
  }

  #finish(ending: Ending): void {
    this.#closed = true;
    this.#cursor?.release?.();
    this.#gate.end(ending);
  }

  #stop(): void {
    const cursor = this.#cursor;
    // A running synchronous generator cannot be closed. `#advance` comes back here when it has yielded.
    if (cursor && !this.#closed && (cursor.isAsync || !this.#running)) {
      this.#closed = true;
      runHook(() => {
        const closing = cursor.cancel();
        if (cursor.isAsync) {
          Promise.resolve(closing).catch((error: unknown) => {
            if (!isAbortError(error)) {
              reportUnhandled(error);
            }
          });
        }
      });
      cursor.release?.();
    }
  }
}
