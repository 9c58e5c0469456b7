import { callStack, type DroppedHold } from './callStack';
import { currentSource, type Holdable } from './currentSource';
import { addInput, admitHold, type GraphNode, isUpstreamOf } from './cycles';
import { monitor, type Watched } from './monitor';
import { Output } from './output';
import { afterTeardown, releaseAll, releaseLater } from './teardown';

/** Whatever holds sources. This crosses between copies of the library, so it may only gain optional members. */
export interface Holder {
  readonly sources: readonly Holdable[];
  /** The subscription through which it holds them. */
  readonly subscription?: object | undefined;
}

/** A hold apart from its holder. */
export interface Hold extends DroppedHold {
  readonly source: Holdable;
}

/** The rule of who holds whom: a stage may hold its own pipe, and beyond that only a source that slows a producer. */
function mayHold(subscription: object, source: Holdable): boolean {
  return source.waits !== false || source.isKeptAliveBy!(subscription);
}

/**
 * While a window is ending, only a source in the holder's own pipe resumes at once. Any other may be what feeds that
 * window, and would pour its values into the stopped Subject.
 */
function toHold(source: Holdable, holderQueues: boolean, subscription: object | undefined): Hold {
  const release = (): void => source.release(holderQueues);
  const mayResume = (): boolean =>
    !callStack().isWindowEnding || (subscription !== undefined && source.isKeptAliveBy?.(subscription) === true);
  return { source, release: () => (mayResume() ? release() : releaseLater({ source, release })) };
}

/** Gives up a hold because its holder has ended. */
export function dropHold(hold: Hold): void {
  const { holdKeeper } = callStack();
  if (holdKeeper && !hold.source.isOver) {
    holdKeeper.keep(hold);
  } else {
    afterTeardown(hold);
  }
}

/**
 * The holds that one consumer has. A hold is a place in the consumer's queue: it goes back when there is room, or when
 * the value that caused it has left, whatever has arrived since.
 */
export class Holds implements Holder {
  subscription: object | undefined = undefined;
  readonly #owner: Watched;
  readonly #output: GraphNode | undefined;
  readonly #channel: GraphNode | undefined;
  #newest: Holdable | undefined = undefined;
  /** The source that it held last, if that is ours. Nearly every hold is on the same one again. */
  #routineSource: Output | undefined = undefined;
  /** Only merged sources need these. */
  #older: Holdable[] | undefined = undefined;
  /** The places of the values that caused the first hold and the last one that counts. */
  #firstPlace = 0;
  #lastPlace = 0;
  /** Once the first of those values has left, new sources cannot put the release off. */
  #isOverdue = false;
  #isClosed = false;
  /** Whether its holds also stop a stage that is being flushed, because the holder cannot queue what would come. */
  #isExplicit = false;

  /** To make room, the consumer passes values to its `output`, and `sendTo` also to a `channel`. A sink has neither. */
  constructor(owner: Watched, output?: GraphNode, channel?: GraphNode) {
    this.#owner = owner;
    this.#output = output;
    this.#channel = channel;
    [output, channel].forEach((node) => node && addInput(node, this));
  }

  get sources(): Holdable[] {
    return this.#newest ? [...(this.#older ?? []), this.#newest] : [];
  }

  get isHolding(): boolean {
    return this.#newest !== undefined;
  }

  /**
   * For a stage that queues: holds the source of the value that `subscription` is delivering, if the rule allows or
   * `anyone` is set.
   */
  holdFor(subscription: object, place: number, anyone = false): void {
    const source = currentSource();
    if (source === undefined) {
      return;
    }
    if (subscription === this.subscription && this.#isRoutine(source)) {
      this.#hold(source, place);
    } else if (anyone || mayHold(subscription, source)) {
      this.#holdIfAdmitted(source, subscription, place);
      this.#routineSource =
        !anyone && !this.#channel && source === this.#newest && source instanceof Output ? source : undefined;
    }
  }

  /** For an explicit hold: holds the source of the value that is being delivered, whosever it is. */
  holdAny(): void {
    const source = currentSource();
    if (source) {
      this.#isExplicit = true;
      this.#holdIfAdmitted(source, undefined, 0);
    }
  }

  /** Changes the kind of its holds, those that it has included. */
  setExplicit(isExplicit: boolean): void {
    if (isExplicit !== this.#isExplicit) {
      this.#isExplicit = isExplicit;
      for (const source of this.sources) {
        source.hold(!isExplicit);
        source.release(isExplicit);
      }
    }
  }

  release(): void {
    const source = this.#newest;
    if (this.#older !== undefined || callStack().isWindowEnding) {
      releaseAll(this.#takeAll());
    } else if (source !== undefined) {
      this.#newest = undefined;
      source.release(!this.#isExplicit);
    }
  }

  /** Releases if the values that caused the holds are before `place`. */
  releaseBefore(place: number): void {
    this.#isOverdue = this.#firstPlace < place;
    if (this.#lastPlace < place) {
      this.release();
    }
  }

  /** Releases what only `anyone` allowed. */
  releaseStrangers(subscription: object): void {
    const strangers: Hold[] = [];
    for (const hold of this.#takeAll()) {
      if (mayHold(subscription, hold.source)) {
        this.#add(hold.source);
      } else {
        strangers.push(hold);
      }
    }
    releaseAll(strangers);
  }

  /** Gives its holds up for good. */
  unsubscribe(): void {
    this.#isClosed = true;
    this.#routineSource = undefined;
    this.#output?.inputs!.delete(this);
    this.#channel?.inputs!.delete(this);
    this.#takeAll().forEach(dropHold);
  }

  get [Symbol.toStringTag](): string {
    return 'Holds';
  }

  /** Whether `source` has been held before, and the checks that allowed that still stand. */
  #isRoutine(source: Holdable): boolean {
    const routine = this.#routineSource;
    return source === routine && (this.#output === undefined || isUpstreamOf(routine.node, this.#output));
  }

  #holdIfAdmitted(source: Holdable, subscription: object | undefined, place: number): void {
    const closesNoCycle = (node: GraphNode | undefined): boolean => !node || admitHold(this, node, source);
    this.subscription = subscription;
    if (!this.#isClosed && (source === this.#newest || (closesNoCycle(this.#output) && closesNoCycle(this.#channel)))) {
      this.#hold(source, place);
    }
  }

  #hold(source: Holdable, place: number): void {
    if (this.#newest === undefined) {
      this.#firstPlace = place;
      this.#isOverdue = false;
    }
    if (!this.#isOverdue) {
      this.#lastPlace = place;
    }
    if (source !== this.#newest) {
      source.hold(!this.#isExplicit);
      this.#add(source);
      monitor?.held(this.#owner, this);
    }
  }

  #add(source: Holdable): void {
    if (this.#newest !== undefined) {
      this.#older ??= [];
      this.#older.push(this.#newest);
    }
    this.#newest = source;
  }

  #takeAll(): Hold[] {
    const { sources, subscription } = this;
    const holderQueues = !this.#isExplicit;
    this.#newest = undefined;
    this.#older = undefined;
    return sources.map((source) => toHold(source, holderQueues, subscription));
  }
}
