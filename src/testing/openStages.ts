import { type Observable, type SchedulerLike, tap } from 'rxjs';
import { type MeasuredStages, measureStages, type StageFigures } from 'rxjs-sluice';

/** Knows what a run has left open. It measures from the start, since `expectNothingOpen` may be the body's last line. */
export class OpenStages {
  readonly #stages: MeasuredStages;
  /** The rows that a helper has made, by their position. They are shown under the helper's name. */
  readonly #names = new Map<number, string>();
  #runningTasks = 0;

  constructor(scheduler: SchedulerLike) {
    this.#stages = measureStages({ scheduler });
  }

  makeAs<R>(name: string, make: () => R): R {
    const position = this.#stages.read().length;
    const made = make();
    if (this.#stages.read().length > position) {
      this.#names.set(position, name);
    }
    return made;
  }

  /** A task that was not given its signal runs on after its stage has closed, so no stage knows of it. */
  trackTask<T>(task: Observable<T>): Observable<T> {
    return task.pipe(tap({ subscribe: () => this.#runningTasks++, finalize: () => this.#runningTasks-- }));
  }

  /** A line for each place in the code that has something open. */
  describe(): string[] {
    const stages = this.#stages.read().flatMap((row, position) => {
      const facts = factsOf(row);
      const name = this.#names.get(position) ?? row.name;
      return facts.length > 0 ? [`  ${name}${row.location ? ` (${row.location})` : ''}: ${facts.join(', ')}`] : [];
    });
    return this.#runningTasks > 0 ? [...stages, `  fakeTask: ${this.#runningTasks} running`] : stages;
  }

  stop(): void {
    this.#stages.stop();
  }
}

function factsOf({ name, subscriptions, waiting, running }: StageFigures): string[] {
  const runningMeans = { Semaphore: 'not released', holdSource: 'not released' }[name] ?? 'running';
  const counts = { subscribed: subscriptions, waiting, [runningMeans]: running };
  return Object.entries(counts).flatMap(([what, count]) => (count > 0 ? [`${count} ${what}`] : []));
}
