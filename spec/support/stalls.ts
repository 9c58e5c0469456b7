import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { run } from '../../marbles/support/marble';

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

export function expectOne(found: typeof reports, status: string, chain: string[], remedy: string | RegExp) {
  expect(found.map((report) => [report.status, chainOf(report)])).toEqual([[status, chain]]);
  expect(found[0].message).toMatch(remedy);
}
