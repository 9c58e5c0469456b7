import type { Observable, ObservableInput } from 'rxjs';
import { DownstreamTokens } from '../cancellation/downstreamTokens';
import { currentSource, type Holdable } from '../kernel/currentSource';
import type { Origin, Watched } from '../kernel/monitor';
import { Operator } from '../kernel/operator';
import type { Downstream } from '../kernel/output';
import type { TaskContext } from '../task/task';
import { type Project, RESULTS_BEFORE_HOLD, toWork } from './project';

/** What the three maps share: they run `project` as tasks, and emit the results. */
export abstract class TaskStage<T, R> extends Operator<T, R> {
  readonly owner: Watched = this;
  protected readonly tokens: DownstreamTokens;
  private readonly project: Project<T, ObservableInput<R>>;
  private flushed: { readonly source: Holdable; count: number } | undefined = undefined;

  constructor(origin: Origin, subscriber: Downstream<R>, project: Project<T, ObservableInput<R>>) {
    super(origin, subscriber);
    this.project = project;
    this.tokens = new DownstreamTokens(subscriber);
  }

  work(value: T, index: number, context: TaskContext): Observable<R> | PromiseLike<R> {
    const { project } = this;
    return toWork(project(value, index, context), this.origin);
  }

  /** To be called as a result comes in. */
  protected noteResult(): void {
    this.output.noteSource();
    if (this.output.isFlushing) {
      this.limitFlush();
    }
  }

  /** A task that can be slowed is not flushed to its end, which it may not have. */
  private limitFlush(): void {
    const source = currentSource();
    if (source?.waits) {
      const flushed = this.flushed?.source === source ? this.flushed : { source, count: 0 };
      this.flushed = flushed;
      if (++flushed.count > RESULTS_BEFORE_HOLD) {
        this.output.stopFlushing();
      }
    }
  }
}
