/*
 * One call of `watchStalls`.
 *
 * - Events only take notes. The graph is built when the timer fires, or for a report.
 * - The timer runs only while a wait may yet become a stall, so that virtual time comes to an end.
 * - Reports are delivered last, since `onReport` may do anything.
 */
import type { SchedulerLike, Subscription } from 'rxjs';
import type { Holder } from '../kernel/currentSource';
import type { StallEvents, Watched } from '../kernel/monitor';
import { SteadyClock } from '../util/steadyClock';
import { Backlogs } from './backlogs';
import { figure } from './describe';
import { History } from './history';
import type { StallReport } from './report';
import { Stalls } from './stalls';

export interface WatcherSettings {
  readonly after: number;
  readonly backlog: number;
  readonly onReport: (report: StallReport) => void;
  readonly scheduler: SchedulerLike;
}

const FIRST_WEEDING = 1000;

export class Watcher implements StallEvents {
  readonly #settings: WatcherSettings;
  readonly #clock: SteadyClock;
  readonly #history: History;
  readonly #stalls: Stalls;
  readonly #backlogs: Backlogs;
  #timer: Subscription | undefined;
  #weedAbove = FIRST_WEEDING;
  #isStopped = false;

  constructor(settings: WatcherSettings) {
    this.#settings = settings;
    this.#clock = new SteadyClock(settings.scheduler);
    this.#history = new History(settings.after);
    this.#stalls = new Stalls(this.#history);
    this.#backlogs = new Backlogs(settings.backlog, this.#history);
  }

  began(stage: Watched, subscriber?: object): void {
    this.#history.noteBeginning(stage, subscriber);
  }

  queued(stage: Watched, size: number): void {
    if (size === 1) {
      this.#history.of(stage).waitingSince = this.#clock.now();
    }
    if (size > 0) {
      this.#noteBusy(stage);
      this.#deliver(this.#backlogs.checkQueue(stage, size));
    }
  }

  held(stage: Watched, holds: Holder): void {
    if (holds.sources.length === 0) {
      this.#deliver(this.#backlogs.checkEmptyHold(stage));
      return;
    }
    const notes = this.#history.of(stage);
    notes.holds.add(holds);
    notes.heldAt = this.#clock.now();
    if (stage.status().kind === 'hold') {
      notes.waitingSince = notes.heldAt;
    }
    this.#noteBusy(stage);
  }

  idle(stage: Watched): void {
    this.#history.idle.add(stage);
    this.#weedIfCrowded();
  }

  moved(stage: Watched): void {
    this.#history.noteMove(stage, this.#clock.now());
    if (this.#history.busy.size > 0) {
      this.#checkWithin(this.#settings.after);
    }
  }

  /** Nothing can move any more, so whatever waits or holds has stalled. */
  checkAtExit(): void {
    for (const node of [...this.#stalls.suspects(), ...this.#stalls.suspectsAtExit()]) {
      this.#deliver(this.#stalls.report(node, 'the process is about to exit, with a pipeline stalled'));
    }
  }

  stop(): void {
    this.#isStopped = true;
    this.#timer?.unsubscribe();
  }

  #noteBusy(stage: Watched): void {
    this.#history.busy.add(stage);
    this.#checkWithin(this.#settings.after);
    this.#weedIfCrowded();
  }

  /** A long synchronous run gives the timer no turn, and must not fill memory with stages that are over. */
  #weedIfCrowded(): void {
    const { busy, idle } = this.#history;
    if (busy.size + idle.size > this.#weedAbove) {
      this.#stalls.weed();
      this.#weedAbove = Math.max(FIRST_WEEDING, 2 * (busy.size + idle.size));
    }
  }

  #checkWithin(ms: number): void {
    if (!this.#timer && !this.#isStopped && ms < Infinity) {
      const dueAt = this.#clock.now() + ms;
      this.#timer = this.#settings.scheduler.schedule(() => this.#check(dueAt), ms);
      // The `id` of a scheduled action is its timer. In Node, `unref` lets the process exit though that timer is set.
      (this.#timer as { id?: { unref?(): void } }).id?.unref?.();
    }
  }

  #check(dueAt: number): void {
    const { after } = this.#settings;
    this.#clock.reach(dueAt);
    const now = this.#clock.now();
    const reports: (StallReport | undefined)[] = [];
    let soonest = Infinity;
    for (const node of this.#stalls.suspects().filter(({ isWaiting }) => isWaiting)) {
      const quietFor = now - Math.max(node.progressAt, this.#history.of(node.stage).waitingSince);
      if (quietFor >= after) {
        reports.push(this.#stalls.report(node, `no progress for ${figure(after)} ms`));
      } else {
        soonest = Math.min(soonest, after - Math.max(quietFor, 0));
      }
    }
    this.#timer?.unsubscribe();
    this.#timer = undefined;
    this.#checkWithin(soonest);
    reports.forEach((report) => this.#deliver(report));
  }

  #deliver(report: StallReport | undefined): void {
    if (report && !this.#isStopped) {
      this.#settings.onReport(report);
    }
  }
}
