import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { Subject } from 'rxjs';
import { concurrentMap, flow, Semaphore } from 'rxjs-sluice';
import { exportStages } from '../../examples/recipes/metrics';
import { record } from '../support/helpers';

class OnDemand extends MetricReader {
  protected async onShutdown() {}
  protected async onForceFlush() {}
}

it('exports each row as OpenTelemetry metrics, also after a failure, until it is stopped', async () => {
  jest.useFakeTimers();
  const reader = new OnDemand();
  const earlier = new Semaphore(1);
  const stop = exportStages(new MeterProvider({ readers: [reader] }).getMeter('pipelines'));
  async function collect(name: string) {
    const { resourceMetrics, errors } = await reader.collect();
    expect(errors).toEqual([]);
    const pointOf = ({ dataPoints }) => dataPoints.find(({ attributes }) => attributes.name === name);
    const { metrics } = resourceMetrics.scopeMetrics[0];
    const values = metrics.map((metric) => [metric.descriptor.name, pointOf(metric)?.value]);
    return { ...Object.fromEntries(values), location: pointOf(metrics.at(-1)!)?.attributes.location };
  }

  const task = new Subject<number>();
  record(flow([1, 2, 3]).pipe(concurrentMap(() => task, 1)));
  earlier.tryAcquire();
  task.next(1);
  jest.advanceTimersByTime(250);
  const totals = { 'stage.emitted': 1, 'stage.dropped': 0, 'stage.held': 0, 'stage.busy': 0.25 };
  const open = (count) => ({ 'stage.subscriptions': count, 'stage.waiting': count, 'stage.running': count });
  const location = expect.stringContaining('metrics.spec.ts:');
  expect(await collect('concurrentMap')).toEqual({ ...totals, ...open(1), location });
  expect(await collect('Semaphore')).toMatchObject({ 'stage.running': 1, location: 'unknown' });

  task.error('why');
  jest.advanceTimersByTime(250);
  expect(await collect('concurrentMap')).toEqual({ ...totals, ...open(0), location });

  stop();
  record(flow([1, 2, 3]));
  earlier.resize(2);
  earlier.tryAcquire();
  expect(await collect('Semaphore')).toMatchObject({ 'stage.emitted': 1 });
});
