import { stopSources } from './closingRelay';
import type { Ending } from './ending';
import type { Scope } from './teardown';

/**
 * How a stage will end. Every stage with a source ends through one of these, which keeps three rules:
 *
 * - The ending is known before any teardown runs, since a teardown is the user's code and may ask for another.
 * - The first error stands. No completion replaces it, and nor does an error that its own teardown causes.
 * - The ending is not due until the teardown is over. So values are handed back first, and the ending comes last.
 */
export class PendingEnding {
  known: Ending | undefined = undefined;
  /** Whether the ending is final, and waits neither for queued values nor for a busy consumer. */
  isImmediate = false;
  private readonly subscriber: Scope;
  private postponements = 0;
  private isTearingDownForError = false;

  /** `subscriber` is who will get the ending. */
  constructor(subscriber: Scope) {
    this.subscriber = subscriber;
  }

  /** Notes an ending that follows the values that the stage has taken, and then runs `teardown`. */
  stop(ending: Ending, teardown: () => void): void {
    if (!this.known?.failed && !this.isImmediate) {
      this.known = ending;
    }
    this.tearDown(ending, teardown);
  }

  /**
   * As `stop`, for an ending that comes before some of those values, such as the failure of a task. If a source error
   * was waiting behind those values, this ending replaces it.
   */
  interrupt(ending: Ending, teardown: () => void, isImmediate = true): void {
    if (!this.isTearingDownForError && !this.isImmediate) {
      this.known = ending;
    }
    this.isImmediate ||= isImmediate;
    this.tearDown(ending, teardown);
  }

  /** Keeps the ending back during `action`, which calls the user's code about a value that is in no queue yet. */
  postponeDuring<A = void>(action: (argument: A) => void, argument?: A): void {
    this.postponements++;
    try {
      action(argument as A);
    } finally {
      this.postponements--;
    }
  }

  /** The ending, if it is to be delivered now. `isDrained` says that the stage has nothing left to pass on. */
  due(isDrained: boolean): Ending | undefined {
    return this.postponements === 0 && (isDrained || this.isImmediate) ? this.known : undefined;
  }

  private tearDown(ending: Ending, teardown: () => void): void {
    const outer = this.isTearingDownForError;
    this.isTearingDownForError = outer || ending.failed === true;
    this.postponements++;
    try {
      stopSources(this.subscriber, ending, teardown);
    } finally {
      this.postponements--;
      this.isTearingDownForError = outer;
    }
  }
}
