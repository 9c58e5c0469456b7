import type { Observable } from 'rxjs';
import { stopSources } from '../kernel/closingRelay';
import { COMPLETED, type Ending, failure } from '../kernel/ending';
import type { HoldKeeper } from '../kernel/callStack';
import { keeperFor } from '../kernel/holdRelease';
import { Input, type InputOwner } from '../kernel/input';
import { linksBelow } from '../kernel/link';
import { monitor, type Status } from '../kernel/monitor';
import { PendingEnding } from '../kernel/pendingEnding';
import { Stage } from '../kernel/stage';
import { check, OBSERVABLE, type Rule } from '../util/arguments';
import { asObservable } from '../util/foreign';
import type { HeapItem } from '../util/heap';
import { nonReentrant } from '../util/nonReentrant';
import { Queue } from '../util/queue';

/** One of the inputs of a join, with its values that wait. */
export class Branch<T> extends Input<T> implements HeapItem {
  readonly queue = new Queue<T>();
  readonly position: number;
  /** Set once its source has ended. */
  ending: Ending | undefined;
  heapIndex = 0;

  constructor(stage: InputOwner<T>, position: number) {
    super(stage);
    this.position = position;
  }

  /** A join goes on after one of its inputs has ended, and the others may need a source that this one has held. */
  protected override holdKeeper(): HoldKeeper | undefined {
    return this.hasEnded ? keeperFor(this.closeReason) : super.holdKeeper();
  }
}

/** A stage with several sources. Each is held while a value of it waits. */
export abstract class JoinStage<T, R> extends Stage<R> implements InputOwner<T> {
  protected readonly branches: Branch<T>[] = [];
  /** How many branches the join is waiting for, because they have no value queued. */
  protected missing = 0;
  private readonly ending = new PendingEnding(this.subscriber);
  private queued = 0;
  private readonly toRelease = new Queue<Branch<T>>();
  /** `advance` runs the user's code, which may lead back here. The loop that is running then does that work too. */
  private isAdvancing = false;

  /** Called when a branch that had no value gets one. */
  protected onFirstValue?(branch: Branch<T>): void;
  protected abstract onBranchEnd(branch: Branch<T>, ending: Ending): void;
  /** Does one step of work, such as emitting a value, and says whether there was one to do. It may throw. */
  protected abstract advance(): boolean;

  connect(sources: readonly Observable<T>[]): void {
    sources.forEach((_, position) => this.branches.push(new Branch(this, position)));
    this.missing = sources.length;
    this.subscriber.add(this);
    this.branches.forEach((branch) => branch.connect(sources[branch.position]));
    if (sources.length === 0) {
      this.output.end(COMPLETED);
    }
  }

  onValue(value: T, branch: Branch<T>): void {
    const { queue } = branch;
    queue.push(value);
    this.queued++;
    if (queue.size === 1) {
      this.missing--;
      this.onFirstValue?.(branch);
    }
    this.onRoom();
    if (queue.size > 0) {
      branch.hold(queue.nextPlace - 1);
      monitor?.queued(this, queue.size);
    }
  }

  onEnd(ending: Ending, branch: Branch<T>): void {
    branch.ending = ending;
    this.onBranchEnd(branch, ending);
    this.ending.postponeDuring(() => this.closeBranch(branch, ending));
    this.onRoom();
  }

  onRoom(): void {
    if (this.isAdvancing) {
      return;
    }
    this.advanceAsFarAsPossible();
    const ending = this.ending.due(this.output.isOpen);
    if (ending !== undefined) {
      this.output.end(ending);
    }
    this.releaseBranches();
    this.measure();
  }

  /** A branch is held only while a value of it waits. */
  override measure(): void {
    this.gauge?.set(this.queued, 0, this.queued > 0);
  }

  unsubscribe(): void {
    this.stop(COMPLETED);
  }

  status(): Status {
    const silent = this.branches.filter(({ queue, ending }) => queue.size === 0 && !ending);
    // A join that has ended may have values left over, which wait for nothing.
    const queued = this.subscriber.closed ? 0 : this.queued;
    return { kind: 'join', queued, silentInputs: silent.map(({ position }) => position) };
  }

  protected take(branch: Branch<T>): T {
    const value = branch.queue.shift();
    this.queued--;
    if (branch.queue.size === 0) {
      this.missing++;
    }
    if (branch.isHolding) {
      this.toRelease.push(branch);
    }
    return value;
  }

  /** Unsubscribes from every source. The stream ends once there is nothing more to emit. */
  protected stop(ending: Ending): void {
    this.ending.stop(ending, () => this.unsubscribeBranches());
  }

  /**
   * A sink is to wait for the cleanup of this input too. Without a sink, a failure of that cleanup must be reported at
   * once, since the other inputs may never end.
   */
  private closeBranch(branch: Branch<T>, ending: Ending): void {
    if (linksBelow(this.subscriber, ({ owner }) => owner !== undefined && 'closings' in owner).length > 0) {
      stopSources(this.subscriber, ending, () => branch.unsubscribe());
    } else {
      branch.unsubscribe();
    }
  }

  private unsubscribeBranches(): void {
    this.branches.forEach((branch) => branch.unsubscribe());
  }

  private advanceAsFarAsPossible(): void {
    this.isAdvancing = true;
    try {
      while (!this.ending.isImmediate && this.advance());
    } catch (error) {
      this.ending.interrupt(failure(error), () => this.unsubscribeBranches());
    } finally {
      this.isAdvancing = false;
    }
  }

  /** A released source emits at once, which leads back here to release the next one. */
  private readonly releaseBranches = nonReentrant(() => {
    while (this.toRelease.size > 0) {
      const branch = this.toRelease.shift();
      branch.releaseBefore(branch.queue.taken);
    }
  });
}

const SOURCES: Rule = {
  allowed: 'an array of Observables',
  test: Array.isArray,
  hint: (value) => (asObservable(value) ? 'Put the sources in one array' : undefined),
};

export function checkSources<T>(caller: string, sources: readonly unknown[]): Observable<T>[] {
  check(caller, 'sources', sources, SOURCES);
  return Array.from(sources, (source, position) => {
    check(caller, `sources[${position}]`, source, OBSERVABLE);
    return asObservable<T>(source)!;
  });
}
