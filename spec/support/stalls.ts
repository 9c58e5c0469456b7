import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { REMEDIES, type Remedy } from '../../src/debug/remedies';
import { upTo } from './helpers';
import { run } from './virtualTime';

export let reports: (sluice.StallReport & { at: number })[];
export const stops: (() => void)[] = [];
afterEach(() => stops.splice(0).forEach((stop) => stop()));

export function watch(options: sluice.WatchStallsOptions = {}) {
  const start = rx.asyncScheduler.now();
  const found: typeof reports = (reports = []);
  const onReport = (report) => found.push({ ...report, at: rx.asyncScheduler.now() - start });
  const stop = sluice.watchStalls({ onReport, ...options });
  stops.push(stop);
  return stop;
}

/** Tells the newest watcher that Node is about to exit. */
export const announceExit = () => process.listeners('beforeExit').at(-1)!(0);

/** The reports on a program in virtual time. */
export function reportsOn(program: () => unknown, options?: sluice.WatchStallsOptions) {
  run(() => (watch(options), void program()));
  return reports;
}

/** The reports on a program that uses promises, after a minute of faked time. */
export async function reportsOnAsync(program: () => unknown, options?: sluice.WatchStallsOptions) {
  jest.useFakeTimers();
  watch(options);
  program();
  await jest.advanceTimersByTimeAsync(60_000);
  return reports;
}

export const chainOf = ({ stages }: sluice.StallReport) => stages.map(({ name, state }) => `${name}: ${state}`);

export function expectOne(found: typeof reports, status: string, chain: string[], ...remedies: Remedy[]) {
  expect(found.map((report) => [report.status, chainOf(report)])).toEqual([[status, chain]]);
  expect(adviceOf(found[0])).toEqual(remedies);
}

/** The remedies that a report gives, by name. Their wording may change, so no spec quotes it. */
export const adviceOf = ({ message }: sluice.StallReport) =>
  Object.keys(REMEDIES).filter((name) => message.split('\n').includes(REMEDIES[name]));

export const timesOf = (found: typeof reports) => found.map(({ at }) => at);
export const rows = () => sluice.flow(upTo(99));
/** A one-slot map whose source is held first, and whose task gets stuck a moment later. */
export const stuckIn = (task: () => rx.Observable<unknown>) =>
  rows().pipe(sluice.concurrentMap(() => rx.timer(1).pipe(rx.switchMap(task)), 1));
