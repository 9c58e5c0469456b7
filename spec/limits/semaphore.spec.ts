import { Observable, of } from 'rxjs';
import { type Permit, Semaphore, withPermit } from 'rxjs-sluice';
import { deferred, record, settle, thrower, track, upTo } from '../support/helpers';

it('hands out its permits, and takes each back once', () => {
  const semaphore = new Semaphore(2);
  const { release } = semaphore.tryAcquire()!;
  semaphore.tryAcquire();
  expect([semaphore.available, semaphore.tryAcquire()]).toEqual([0, undefined]);
  release();
  release();
  expect(semaphore.available).toBe(1);
});

it('serves waiters in order, and tryAcquire does not overtake them', async () => {
  const semaphore = new Semaphore(1);
  const permit = await semaphore.acquire();
  const order: unknown[] = [];
  withPermit(semaphore)(of(0))
    .subscribe()
    .add(() => order.push(semaphore.tryAcquire()));
  const runs = upTo(3).map((turn) => semaphore.run(() => order.push(turn)));
  permit.release();
  await Promise.all(runs);
  expect([order, semaphore.available]).toEqual([[undefined, 0, 1, 2], 1]);
});

it.each(['before', 'after'])(
  'keeps the permit that is released by a listener %s the abort of its waiter',
  async (when) => {
    const semaphore = new Semaphore(1);
    const controller = new AbortController();
    const permit: Permit = await semaphore.acquire();
    if (when === 'before') controller.signal.addEventListener('abort', permit.release);
    const aborted = track(semaphore.acquire({ signal: controller.signal }));
    const next = track(semaphore.acquire());
    if (when === 'after') controller.signal.addEventListener('abort', permit.release);
    controller.abort('why');
    await settle();
    expect([aborted, next.status, semaphore.available]).toEqual([{ status: 'rejected', value: 'why' }, 'resolved', 0]);
    next.value.release();
    expect(semaphore.available).toBe(1);
  },
);

it('takes no permit for a signal that is already aborted', async () => {
  const semaphore = new Semaphore(1);
  await expect(semaphore.acquire({ signal: AbortSignal.abort('why') })).rejects.toBe('why');
  expect(semaphore.available).toBe(1);
});

describe('run', () => {
  it('holds the permit until the work has settled', async () => {
    const semaphore = new Semaphore(1);
    const work = deferred<string>();
    const result = semaphore.run(() => work.promise);
    await settle();
    expect(semaphore.available).toBe(0);
    work.resolve('done');
    expect([await result, semaphore.available]).toEqual(['done', 1]);
    await expect(semaphore.run(thrower('why'))).rejects.toBe('why');
    expect(semaphore.available).toBe(1);
  });

  it('never starts work after an abort, granted or still waiting', async () => {
    const semaphore = new Semaphore(1);
    const controller = new AbortController();
    const work = jest.fn();
    const granted = track(semaphore.run(work, { signal: controller.signal }));
    const holder = semaphore.acquire();
    const waiting = track(semaphore.run(work, { signal: controller.signal }));
    controller.abort('why');
    await holder;
    await settle();
    expect([granted.value, waiting.value, work.mock.calls]).toEqual(['why', 'why', []]);
  });
});

it('serves a long line of waiters that release at once, without recursion', () => {
  const semaphore = new Semaphore(1);
  const permit = semaphore.tryAcquire()!;
  let served = 0;
  const limited = of(0).pipe(withPermit(semaphore));
  upTo(3000).forEach(() => limited.subscribe(() => served++));
  permit.release();
  expect([served, semaphore.available]).toEqual([3000, 1]);
});

describe('with weights and priorities', () => {
  /** Requests that are granted synchronously, by name. */
  function line(permits: number) {
    const semaphore = new Semaphore(permits);
    const started: string[] = [];
    const join = (name: string, options = {}) =>
      record(new Observable(() => void started.push(name)).pipe(withPermit(semaphore, options)));
    return { semaphore, started, join };
  }

  it('runs two jobs of 3 in a budget of 4 one after the other', async () => {
    const budget = new Semaphore(4);
    const first = deferred();
    const second = jest.fn();
    const both = Promise.all([budget.run(() => first.promise, { weight: 3 }), budget.run(second, { weight: 3 })]);
    await settle();
    expect([second.mock.calls, budget.available, budget.waiting]).toEqual([[], 1, 1]);
    first.resolve();
    await both;
    expect([second.mock.calls.length, budget.available, budget.waiting]).toEqual([1, 4, 0]);
  });

  it.each(['aborts', 'unsubscribes'])('starts the light ones at once when the heavy head %s', (how) => {
    const { semaphore, started, join } = line(4);
    const controller = new AbortController();
    semaphore.tryAcquire({ weight: 2 });
    const heavy =
      how === 'aborts'
        ? void track(semaphore.acquire({ weight: 3, signal: controller.signal }))
        : join('heavy', { weight: 3 });
    ['a', 'b', 'c'].forEach((name) => join(name));
    expect([started, semaphore.tryAcquire()]).toEqual([[], undefined]);
    controller.abort();
    heavy?.unsubscribe();
    expect([started, semaphore.waiting]).toEqual([['a', 'b'], 1]);
  });

  it('runs one that is heavier than the whole alone', () => {
    const { semaphore, started, join } = line(2);
    const [before, huge] = [join('before', { weight: 0 }), join('huge', { weight: 5 })];
    join('after', { weight: 0 });
    before.unsubscribe();
    expect([started, semaphore.available]).toEqual([['before', 'huge'], 0]);
    huge.unsubscribe();
    expect([started.at(-1), semaphore.available]).toEqual(['after', 2]);
  });

  it('serves a higher priority first, and lets it take room that a lower one cannot use', () => {
    const { started, join } = line(2);
    const holder = join('holder');
    join('heavy', { weight: 2 });
    join('low', { priority: -1, weight: 0 });
    join('urgent', { priority: 1 }).unsubscribe();
    holder.unsubscribe();
    expect(started).toEqual(['holder', 'urgent', 'heavy', 'low']);
  });

  it('is whole again after fractions', () => {
    const semaphore = new Semaphore(1);
    [0.1, 0.2, 0.3].map((weight) => semaphore.tryAcquire({ weight })!).forEach(({ release }) => release());
    expect(semaphore.available).toBe(1);
  });

  it('grows at once, and after shrinking starts none until there is room again', () => {
    const { semaphore, started, join } = line(1);
    const jobs = [...'abcde'].map((name) => join(name));
    semaphore.resize(4);
    semaphore.resize(1);
    for (const job of jobs.slice(0, 4)) {
      expect([started.length, semaphore.available]).toEqual([4, 0]);
      job.unsubscribe();
    }
    expect(started.length).toBe(5);
  });
});

it('using releases a permit', async () => {
  const semaphore = new Semaphore(1);
  {
    using permit = await semaphore.acquire();
    expect([semaphore.available, permit.release]).toEqual([0, expect.any(Function)]);
  }
  expect(semaphore.available).toBe(1);
});
