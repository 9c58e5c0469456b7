import type { BatchObservableCallback, Meter } from '@opentelemetry/api';
import { measureStages } from 'rxjs-sluice';

/** Call this before you build your pipelines. It returns a function that stops the export. */
export function exportStages(meter: Meter) {
  const stages = measureStages();
  const instruments = {
    subscriptions: meter.createObservableGauge('stage.subscriptions'),
    waiting: meter.createObservableGauge('stage.waiting'),
    running: meter.createObservableGauge('stage.running'),
    emitted: meter.createObservableCounter('stage.emitted'),
    heldMs: meter.createObservableCounter('stage.held', { unit: 'ms' }),
    busyMs: meter.createObservableCounter('stage.busy', { unit: 'ms' }),
  };
  const fields = Object.keys(instruments) as (keyof typeof instruments)[];

  const observe: BatchObservableCallback = (result) => {
    for (const row of stages.read()) {
      const labels = { name: row.name, location: row.location ?? 'unknown' };
      for (const field of fields) result.observe(instruments[field], row[field], labels);
    }
  };
  meter.addBatchObservableCallback(observe, Object.values(instruments));
  return () => {
    meter.removeBatchObservableCallback(observe, Object.values(instruments));
    stages.stop();
  };
}
