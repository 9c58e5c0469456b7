// A task by itself. What the maps and the sinks make of it is in their own folders.
import * as rx from 'rxjs';
import { Task } from '../../src/task/task';
import { deferred, settle, thrower } from '../support/helpers';

function start(work: (signal: AbortSignal, log: unknown[]) => unknown) {
  const log: unknown[] = [];
  const task = new Task({
    work: (_value, _index, { signal }) => work(signal, log),
    onResult: (result) => log.push(result),
    onTaskEnd: ({ failed, error }) => log.push(failed ? { error } : 'over'),
  });
  task.run(0, 0);
  return { task, log };
}

it.each<[string, () => unknown, unknown[]]>([
  ['a plain value', () => 1, [1, 'over']],
  ['a promise', async () => 1, [1, 'over']],
  ['a thenable', () => ({ then: (resolve) => resolve(1) }), [1, 'over']],
  ['an Observable', () => rx.of(1, 2), [1, 2, 'over']],
  ['a throw', thrower('why'), [{ error: 'why' }]],
  ['a rejection', () => Promise.reject(undefined), [{ error: undefined }]],
  ['an Observable that fails', () => rx.throwError(() => 'why'), [{ error: 'why' }]],
])('reports its results, and then one ending, for %s', async (_, work, expected) => {
  const { log } = start(work);
  await settle();
  expect(log).toEqual(expected);
});

it.each(['resolve', 'reject'])(
  'a cancelled promise is over only when it settles, and its %s is ignored',
  async (how) => {
    const work = deferred();
    const { task, log } = start((signal, log) => ((signal.onabort = () => log.push(signal.reason)), work.promise));
    task.cancel('stop');
    await settle();
    expect(log).toEqual(['stop']);
    work[how]('late');
    await settle();
    expect(log).toEqual(['stop', 'over']);
  },
);

it('a cancelled Observable is over after its teardown', () => {
  const { task, log } = start((_, log) => rx.NEVER.pipe(rx.finalize(() => log.push('torn down'))));
  task.cancel();
  expect(log).toEqual(['torn down', 'over']);
});

it('the signal does not abort after the task has settled', () => {
  const { task, log } = start((signal) => signal);
  task.cancel();
  expect([(log[0] as AbortSignal).aborted, log.length]).toEqual([false, 2]);
});
