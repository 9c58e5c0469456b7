import type { Subscriber } from 'rxjs';
import { runHook, swapSource } from '../backpressure/currentSource';
import { Gate } from '../backpressure/gate';
import { withBoundedNesting } from '../backpressure/nesting';
import { type Origin, Stage } from '../backpressure/stage';
import { check, isObject, type Rule } from '../internal/arguments';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { LazySignal } from '../internal/lazySignal';
import { closeInput } from './closings';
import type { Cursor } from './cursor';

const OBJECT: Rule = { allowed: 'an object', test: isObject };

/** The state machine of `flow`: reads a cursor for one subscriber, whenever that is not held. */
export class Puller<T> {
  readonly #downstream: Subscriber<T>;
  readonly #gate: Gate<T>;
  readonly #context = new LazySignal();
  readonly #open: (context: LazySignal) => Cursor;
  readonly #waitsAfter: number;
  #emitted = 0;
  #cursor: Cursor | undefined;
  #running = false;
  #closed = false;

  /** It counts as a source that waits once it has emitted `waitsAfter` values. */
  constructor(origin: Origin, subscriber: Subscriber<T>, open: (context: LazySignal) => Cursor, waitsAfter = 0) {
    const stage = new Stage(origin, () => ({ kind: 'flow', isOpen: !subscriber.closed }), subscriber);
    this.#waitsAfter = waitsAfter;
    this.#downstream = subscriber;
    this.#open = open;
    this.#gate = new Gate(stage, subscriber, () => this.#advance());
    subscriber.add(() => {
      if (!this.#closed) {
        runHook(() => this.#context.abort());
        this.#stop();
      }
    });
  }

  start(): void {
    withBoundedNesting(() => this.#advance());
  }

  #advance(): void {
    const previous = swapSource();
    try {
      while (!this.#running && this.#gate.open) {
        this.#read();
      }
    } catch (error) {
      this.#finish(failure(error));
    } finally {
      swapSource(previous);
    }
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
      if (!isObject(step)) {
        check('flow', "an iterator's result", step, OBJECT);
      }
      const result = step as IteratorResult<T>;
      if (result.done) {
        this.#finish(COMPLETED);
      } else {
        this.#gate.stage.waits = this.#emitted >= this.#waitsAfter;
        this.#emitted++;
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
      // A generator does not hear `return` until its pending read is over, which may be never.
      closeInput(cursor.cancel, { sinkMayWait: !this.#running, isStream: cursor.isStream });
      cursor.release?.();
    }
  }
}
