import * as sluice from 'rxjs-sluice';

const running: ReturnType<typeof sluice.measureStages>[] = [];
afterEach(() => running.splice(0).forEach(({ stop }) => stop()));

/** Measures until the end of the test. */
export function measure(options?: sluice.MeasureStagesOptions) {
  running.push(sluice.measureStages(options));
  return running.at(-1)!;
}

export const busiestOf = (rows: sluice.StageFigures[]) => rows.toSorted((a, b) => b.busyMs - a.busyMs)[0];

export const openIn = (rows: sluice.StageFigures[]) =>
  rows.filter(({ subscriptions, waiting, running }) => subscriptions || waiting || running);

/** Fails if a row has gone or moved, if a counter has fallen, or if a figure is negative. */
export function expectNoFall(earlier: sluice.StageFigures[], later: sluice.StageFigures[]) {
  const hasFallen = (row, index) =>
    later[index]?.name !== row.name ||
    ['emitted', 'dropped', 'heldMs', 'busyMs', 'fullMs', 'openMs', 'subscribedMs'].some(
      (field) => later[index][field] < row[field],
    );
  const isNegative = (row) => Object.values(row).some((figure: any) => figure < 0);
  const wrong = [...earlier.filter(hasFallen), ...later.filter(isNegative)];
  if (wrong.length > 0) expect(wrong).toEqual([]);
}
