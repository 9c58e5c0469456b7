/**
 * One of the stages that a report names.
 *
 * @example
 * ```ts
 * import type { StageReport } from 'rxjs-sluice';
 *
 * const stage: StageReport = { name: 'concurrentMap', location: 'app.js:12', state: '2 of 2 tasks running' };
 * ```
 */
export interface StageReport {
  /** The export or method that made it. */
  readonly name: string;
  /** The `file:line` of that call. For a call before `watchStalls`, it is that of the subscription, if any is known. */
  readonly location: string | undefined;
  /** What it is doing, such as `2 of 2 tasks running`. */
  readonly state: string;
}

/**
 * What `watchStalls` found. The wording is for people, and may change.
 *
 * @example
 * ```ts
 * import type { StallReport } from 'rxjs-sluice';
 *
 * const log = ({ status, message }: StallReport) => (status === 'stalled' ? console.error : console.warn)(message);
 * ```
 */
export interface StallReport {
  /** `'stalled'`: something waits, and what it waits for does not move. `'backlog'`: a queue has grown too long. */
  readonly status: 'stalled' | 'backlog';
  /** What happened, the stages, and the likely remedy. */
  readonly message: string;
  /** The stages that are involved. Each waits for the next. */
  readonly stages: readonly StageReport[];
}
