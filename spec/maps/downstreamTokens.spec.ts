// A signal's listeners are called one by one. An earlier one can free a slot before the map has heard of the abort.
import * as rx from 'rxjs';
import { concurrentMap, concurrentMapOrdered, mapLatest, safeCollect, takeUntilCancelled } from 'rxjs-sluice';
import { record } from '../support/helpers';

describe.each<[string, (project) => rx.OperatorFunction<number, unknown>]>([
  ['concurrentMap', (project) => concurrentMap(project, 1)],
  ['concurrentMapOrdered', (project) => concurrentMapOrdered(project, 1)],
  ['mapLatest', (project) => mapLatest(project, { onNewer: 'finish' })],
])('%s starts no task once a token further down is cancelled', (_, map) => {
  it.each<[string, (results: rx.Observable<unknown>, signal: AbortSignal) => unknown]>([
    ['takeUntilCancelled', (results, signal) => record(results.pipe(takeUntilCancelled(signal)))],
    ["a sink's until", (results, until) => safeCollect(results, rx.noop, { until })],
  ])('with %s', async (_, consume) => {
    const [stop, task] = [new AbortController(), new rx.Subject()];
    const project = jest.fn(() => task);
    stop.signal.addEventListener('abort', () => task.complete());
    const done = consume(rx.concat(rx.of(1, 2), rx.NEVER).pipe(map(project)), stop.signal);
    stop.abort();
    await done;
    expect(project).toHaveBeenCalledTimes(1);
  });
});
