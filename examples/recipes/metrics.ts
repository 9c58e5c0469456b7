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
    dropped: meter.createObservableCounter('stage.dropped'),
    heldMs: meter.createObservableCounter('stage.held', { unit: 's' }),
    busyMs: meter.createObservableCounter('stage.busy', { unit: 's' }),
  };
  const fields = Object.keys(instruments) as (keyof typeof instruments)[];

  const observe: BatchObservableCallback = (result) => {
    for (const row of stages.read()) {
      const labels = { id: row.id, name: row.name, location: row.location ?? 'unknown' };
      for (const field of fields) {
        // OpenTelemetry counts time in seconds.
        result.observe(instruments[field], field.endsWith('Ms') ? row[field] / 1000 : row[field], labels);
      }
    }
  };
  meter.addBatchObservableCallback(observe, Object.values(instruments));
  return () => {
    meter.removeBatchObservableCallback(observe, Object.values(instruments));
    stages.stop();
  };
}
