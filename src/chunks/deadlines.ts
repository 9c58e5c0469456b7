import type { SchedulerLike } from 'rxjs';
import { type Linked, LinkedList } from '../util/linkedList';
import { SteadyClock } from '../util/steadyClock';
import { Timer } from '../util/timer';

export interface Deadline extends Linked {
  dueAt: number;
}

/** Deadlines that are all equally long. They fall due in the order in which they were set, so one timer serves them all. */
export class Deadlines<D extends Deadline> {
  readonly #list = new LinkedList<D>();
  readonly #length: number;
  readonly #clock: SteadyClock;
  readonly #timer: Timer;
  readonly #onDue: (deadlines: D[]) => void;
  #pausedAt: number | undefined = undefined;
  #timePaused = 0;

  constructor(length: number, scheduler: SchedulerLike, onDue: (deadlines: D[]) => void) {
    this.#length = length;
    this.#clock = new SteadyClock(scheduler);
    this.#timer = new Timer(scheduler);
    this.#onDue = onDue;
  }

  /** Starts the deadline, or starts it anew. */
  set(deadline: D): void {
    const now = this.#now();
    deadline.dueAt = now + this.#length;
    this.#list.remove(deadline);
    this.#list.add(deadline);
    if (!this.#timer.isRunning) {
      this.#startTimer(now, this.#length);
    }
  }

  remove(deadline: D): void {
    this.#list.remove(deadline);
    if (this.#list.size === 0) {
      this.#timer.stop();
    }
  }

  /** No time passes for the deadlines during a pause. */
  setPaused(isPaused: boolean): void {
    if (isPaused) {
      this.#pausedAt ??= this.#clock.now();
      this.#timer.stop();
    } else if (this.#pausedAt !== undefined) {
      this.#timePaused += this.#clock.now() - this.#pausedAt;
      this.#pausedAt = undefined;
      this.#waitForFirst(this.#now());
    }
  }

  #now(): number {
    return (this.#pausedAt ?? this.#clock.now()) - this.#timePaused;
  }

  #waitForFirst(now: number): void {
    const first = this.#list.head;
    if (first) {
      this.#startTimer(now, Math.max(Math.ceil(first.dueAt - now), 0));
    }
  }

  /**
   * The timer is not reset when the first deadline is removed or moved. It then finds nothing due, and is set for the
   * next one.
   */
  #startTimer(from: number, delay: number): void {
    if (this.#pausedAt === undefined) {
      this.#timer.start(delay, () => this.#takeDue(from + delay));
    }
  }

  #takeDue(timerDueAt: number): void {
    this.#clock.reach(timerDueAt + this.#timePaused);
    const now = Math.max(this.#now(), timerDueAt);
    const due: D[] = [];
    for (let first = this.#list.head; first && first.dueAt <= now; first = this.#list.head) {
      this.#list.remove(first);
      due.push(first);
    }
    this.#waitForFirst(now);
    this.#onDue(due);
  }
}

/** A time of `Infinity` needs no deadlines. */
export function deadlinesOf<D extends Deadline>(
  length: number,
  scheduler: SchedulerLike,
  onDue: (deadlines: D[]) => void,
): Deadlines<D> | undefined {
  return length < Infinity ? new Deadlines(length, scheduler, onDue) : undefined;
}
