import { LazySignal } from '../cancellation/lazySignal';
import { callStack } from '../kernel/callStack';
import { runHook, sourceSlot } from '../kernel/currentSource';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import type { Origin, Status } from '../kernel/monitor';
import { withBoundedNesting } from '../kernel/nesting';
import type { Downstream } from '../kernel/output';
import { Stage } from '../kernel/stage';
import { check, isObject, type Rule } from '../util/arguments';
import { closeCursor } from './closeInput';
import type { Cursor } from './cursor';

const OBJECT: Rule = { allowed: 'an object', test: isObject };

type Opener = (context: LazySignal) => Cursor;

/** One subscription to a `flow`. It reads a cursor whenever it is not held. */
export class FlowStage<T> extends Stage<T> {
  private readonly context = new LazySignal();
  private readonly open: Opener | undefined;
  private freeValues: number;
  private cursor: Cursor | undefined;
  private isReading = false;
  private isClosed = false;
  private cancellationReason: unknown = undefined;

  /** During its first `freeValues` values, only the stages of its own pipe may hold it. */
  constructor(origin: Origin, subscriber: Downstream<T>, input: Cursor | Opener, freeValues = 0) {
    super(origin, subscriber);
    if (typeof input === 'function') {
      this.open = input;
    } else {
      this.cursor = input;
    }
    this.freeValues = freeValues;
  }

  start(): void {
    this.subscriber.add(this);
    withBoundedNesting(() => this.onRoom());
  }

  onRoom(): void {
    const slot = sourceSlot();
    const previous = slot.current;
    slot.current = undefined;
    try {
      while (this.isReading === false && this.output.isOpen) {
        this.read();
      }
    } catch (error) {
      this.finish(failure(error));
    } finally {
      slot.current = previous;
    }
  }

  unsubscribe(): void {
    if (!this.isClosed) {
      this.cancellationReason = callStack().cancellationReason;
      runHook(() => this.context.abort());
      this.close();
    }
  }

  status(): Status {
    return { kind: 'flow', isOpen: !this.subscriber.closed };
  }

  private read(): void {
    this.isReading = true;
    const cursor = this.cursor ?? this.openCursor();
    if (cursor === undefined) {
      return;
    }
    if (cursor.isAsync === true) {
      // A value takes one microtask, as with `from`, and an error takes two. At a faster pace, `switchMap` would drop more.
      Promise.resolve(cursor.read()).then(this.onStep, this.onRejection);
    } else {
      this.deliver(cursor.read());
    }
  }

  /**
   * Opening the input runs the user's code, which may unsubscribe. The input is then closed again, and there is no
   * cursor.
   */
  private openCursor(): Cursor | undefined {
    const open = this.open!;
    this.cursor = open(this.context);
    if (!this.subscriber.closed) {
      return this.cursor;
    }
    this.isReading = false;
    this.close();
    return undefined;
  }

  private readonly onStep = (step: unknown): void => {
    try {
      this.deliver(step);
    } catch (error) {
      this.finish(failure(error));
    }
    this.onRoom();
  };

  private readonly onRejection = (error: unknown): void => {
    void Promise.resolve().then(() => this.finish(failure(error)));
  };

  private deliver(step: unknown): void {
    this.isReading = false;
    if (this.subscriber.closed === true) {
      this.close();
      return;
    }
    if (!isObject(step)) {
      check('flow', "an iterator's result", step, OBJECT);
    }
    const result = step as IteratorResult<T>;
    if (result.done) {
      this.finish(COMPLETED);
      return;
    }
    if (this.output.slowsProducer === false) {
      this.output.slowsProducer = this.freeValues-- === 0;
    }
    this.output.emit(result.value);
  }

  private finish(ending: Ending): void {
    this.isClosed = true;
    this.cursor?.release?.();
    this.output.end(ending);
  }

  private close(): void {
    const cursor = this.cursor;
    // A running synchronous generator cannot be closed. `deliver` comes back here when it has yielded.
    if (cursor && !this.isClosed && (cursor.isAsync || !this.isReading)) {
      this.isClosed = true;
      // A generator sees `return` only when its pending read is over, which may be never. So no sink may wait for that.
      closeCursor(cursor, { sinkMayWait: !this.isReading, reasons: [this.cancellationReason] });
    }
  }
}
