import type { SchedulerLike, Subscription } from 'rxjs';

/** One timeout at a time. It also works on `queueScheduler`, which may run the work before `schedule` has returned. */
export class Timer {
  readonly #scheduler: SchedulerLike;
  #action: Subscription | undefined = undefined;

  constructor(scheduler: SchedulerLike) {
    this.#scheduler = scheduler;
  }

  get isRunning(): boolean {
    return this.#action !== undefined;
  }

  /** Calls `work` after `delay` ms, in place of any work that was waiting. */
  start(delay: number, work: () => void): void {
    this.stop();
    let hasFired = false;
    const action = this.#scheduler.schedule(() => {
      hasFired = true;
      this.stop();
      work();
    }, delay);
    if (!hasFired) {
      this.#action = action;
    }
  }

  stop(): void {
    this.#action?.unsubscribe();
    this.#action = undefined;
  }
}
