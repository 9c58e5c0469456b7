import * as rx from 'rxjs';
import {
  BehaviorSubject,
  EMPTY,
  finalize,
  from,
  groupBy,
  lastValueFrom,
  map,
  merge,
  NEVER,
  Observable,
  of,
  range,
  share,
  Subject,
  take,
  tap,
  throwError,
  toArray,
  windowCount,
} from 'rxjs';
import { concurrentMap, concurrentMapOrdered, flow, mapLatest, type TaskContext } from 'rxjs-sluice';
import { counter, record, settle, upTo } from '../support/helpers';

describe.each([concurrentMapOrdered, concurrentMap, mapLatest])('the tasks of %p', (operator) => {
  const mapWith = operator;

  it.each([
    ['complete', (stop: Subject<void>) => stop.next()],
    [{ error: 'why' }, (stop: Subject<void>) => stop.error('why')],
  ])('end the stream with %p if the consumer ends the last one from its result', (end, onValue) => {
    const [inner, stop] = [new Subject<number>(), new Subject<void>()];
    const seen = record(of(0).pipe(mapWith(() => inner.pipe(rx.takeUntil(stop)))), { onValue: () => onValue(stop) });
    inner.next(1);
    expect([seen.values, seen.end]).toEqual([[1], end]);
  });

  it.each<[string, () => any, unknown[]]>([
    ['a promise', () => Promise.resolve(1), [1]],
    ['a thenable that answers twice', () => ({ then: (resolve) => (resolve(1), resolve(2)) }), [1]],
    ['an array', () => [1, 2], [1, 2]],
    ['a string, as from() splits it', () => '😀', ['\ud83d', '\ude00']],
    ['a Set', () => new Set([1, 2]), [1, 2]],
    ['an interop Observable', () => ({ [Symbol.observable ?? '@@observable']: () => of(1, 2) }), [1, 2]],
  ])('may be %s', async (_, project, expected) => {
    expect(await lastValueFrom(of(0).pipe(mapWith(project), toArray()))).toEqual(expected);
  });

  it('fail the stream when they are none of these', () => {
    expect(record(of(0).pipe(mapWith((() => 5) as any))).end).toEqual({ error: expect.any(TypeError) });
  });

  it('are held and closed when they are generators', async () => {
    const state = { pulled: 0, closed: false };
    const endless = mapWith(async function* () {
      try {
        while (state.pulled < 1000) yield state.pulled++;
      } finally {
        state.closed = true;
      }
    });
    const seen = record(of(0).pipe(endless), { hold: true });
    await settle();
    const ahead = state.pulled;
    expect(ahead).toBe(operator === mapLatest ? 2 : 9);
    seen.release();
    await settle();
    seen.unsubscribe();
    await settle();
    expect(state).toEqual({ pulled: ahead + 1, closed: true });
  });

  it('stream at once, so take stops a long synchronous one', () => {
    let pulled = 0;
    expect(
      record(
        of(0).pipe(
          mapWith(() => range(0, 1e4).pipe(tap(() => pulled++))),
          take(2),
        ),
      ).values,
    ).toEqual([0, 1]);
    expect(pulled).toBe(2);
  });

  it('have a signal that aborts on cancellation, whenever it is read', () => {
    for (const readEarly of [true, false]) {
      let context!: TaskContext;
      const seen = record(of(0).pipe(mapWith((_, __, task) => ((context = task), NEVER))));
      expect(readEarly && context.signal.aborted).toBe(false);
      seen.unsubscribe();
      expect(context.signal.reason.name).toBe('AbortError');
    }
  });

  it.each<[string, () => any]>([
    ['resolved', () => Promise.resolve(1)],
    ['rejected', () => Promise.reject('why')],
    ['completed', () => EMPTY],
    ['errored', () => throwError(() => 'why')],
  ])('never abort once they have %s', async (_, work) => {
    let signal!: AbortSignal;
    const seen = record(
      new BehaviorSubject(0).pipe(
        mapWith((_, __, task) => ((signal = task.signal), work())),
        take(1),
      ),
    );
    await settle();
    seen.unsubscribe();
    expect(signal.aborted).toBe(false);
  });

  it('are not subscribed if project itself ends the subscription', () => {
    const source = new Subject<void>();
    const subscribed = jest.fn();
    const seen = record(source.pipe(mapWith(() => (seen.unsubscribe(), new Observable(subscribed)))));
    source.next();
    expect(subscribed).not.toHaveBeenCalled();
  });

  it('are torn down before the next one starts, even when synchronous', () => {
    const log: string[] = [];
    const source = new Subject<number>();
    const project = (value: number) => {
      log.push(`start ${value}`);
      if (value === 0) source.next(1);
      return new Observable((subscriber) => (subscriber.complete(), () => log.push(`end ${value}`)));
    };
    record(source.pipe(mapWith(project, operator === mapLatest ? {} : { concurrency: 1 })));
    source.next(0);
    expect(log).toEqual(
      operator === mapLatest ? ['start 0', 'start 1', 'end 1'] : ['start 0', 'end 0', 'start 1', 'end 1'],
    );
  });
});

describe.each([concurrentMapOrdered, concurrentMap])('%p', (operator) => {
  it('runs 16 tasks by default, each with its index and its own signal', () => {
    const calls: any[] = [];
    record(range(100, 20).pipe(operator((value, index, { signal }) => (calls.push([value, index, signal]), NEVER))));
    expect(calls.map(([value, index]) => [value, index])).toEqual(upTo(16).map((index) => [100 + index, index]));
    expect(new Set(calls.map((call) => call[2])).size).toBe(16);
  });

  it('makes no AbortController unless the signal is read', async () => {
    const made = jest.spyOn(globalThis, 'AbortController');
    await lastValueFrom(flow(upTo(9)).pipe(operator(async (value) => value)));
    record(of(0).pipe(operator(() => NEVER))).unsubscribe();
    expect(made).not.toHaveBeenCalled();
    made.mockRestore();
  });

  it('emits a result and tears its task down before it reuses the slot', () => {
    const log: string[] = [];
    const tasks = [new Subject<number>(), new Subject<number>()];
    const project = (value: number) => (log.push(`start ${value}`), tasks[value].pipe(finalize(() => log.push('end'))));
    of(0, 1)
      .pipe(operator(project, 1))
      .subscribe(() => log.push('emit'));
    tasks[0].next(0);
    tasks[0].complete();
    expect(log).toEqual(['start 0', 'emit', 'end', 'start 1']);
  });

  it('keeps a generator too long for memory at most five values ahead', async () => {
    const numbers = counter(2000);
    let mostAhead = 0;
    const mapped = numbers.source.pipe(operator(async (value) => value, 4));
    await lastValueFrom(mapped.pipe(map((_, emitted) => (mostAhead = Math.max(mostAhead, numbers.pulled - emitted)))));
    expect(mostAhead).toBe(5);
  });

  it.each([false, true])('gathers whole windows with concurrency 1 (slow consumer: %p)', (hold) => {
    const seen = record(
      flow(upTo(14)).pipe(
        windowCount(3),
        operator((window) => window.pipe(toArray()), 1),
      ),
      { hold },
    );
    seen.releaseToTheEnd();
    expect([seen.values.join(' '), seen.end]).toEqual(['0,1,2 3,4,5 6,7,8 9,10,11 12,13', 'complete']);
  });

  it.each([false, true])('gathers whole groups with as many slots as groups (slow consumer: %p)', (hold) => {
    const seen = record(
      flow(upTo(8)).pipe(
        groupBy((n) => n % 3),
        operator((group) => group.pipe(toArray()), 3),
      ),
      { hold },
    );
    seen.releaseToTheEnd();
    expect([seen.values.join(' '), seen.end]).toEqual(['0,3,6 1,4,7 2,5', 'complete']);
  });

  it.each([false, true])('streams long groups without a hang or a loss (slow consumer: %p)', (hold) => {
    const keyOf = (n: number) => (n < 30 ? 0 : n % 3);
    const seen = record(
      flow(upTo(120)).pipe(
        groupBy(keyOf),
        operator((group) => group, 3),
      ),
      { hold },
    );
    seen.releaseToTheEnd();
    const expected = operator === concurrentMap ? upTo(120) : upTo(120).sort((a, b) => keyOf(a) - keyOf(b));
    expect([seen.values, seen.end]).toEqual([expected, 'complete']);
  });

  it('holds its source through the first window, and unsubscribes that before it lets go', () => {
    const numbers = counter();
    const seen = record(
      numbers.source.pipe(
        groupBy(() => 0),
        operator((group) => group),
      ),
      { hold: true },
    );
    expect(numbers.pulled).toBe(9);
    seen.unsubscribe();
    expect(numbers).toMatchObject({ pulled: 9, closed: true });
  });

  it('lets go of a shared inner when it is cancelled', () => {
    const numbers = counter(100);
    const trigger = new Subject<void>();
    const shared = merge(
      trigger.pipe(
        take(1),
        concurrentMap(() => numbers.source),
      ),
    ).pipe(share());
    const other = record(shared);
    const seen = record(of(0).pipe(operator(() => shared)), { hold: true });
    trigger.next();
    expect(other.values.length).toBe(9);
    seen.unsubscribe();
    expect(other.values.length).toBe(100);
  });

  it('has cancelled every task by the time it fails fast', () => {
    const tasks = upTo(3).map(() => new Subject());
    let stillRunning;
    from(tasks)
      .pipe(operator((task) => task, { failFast: true }))
      .subscribe({ error: () => (stillRunning = tasks.filter(({ observed }) => observed).length) });
    tasks[0].error('why');
    expect(stillRunning).toBe(0);
  });

  it('fails fast with the first error, whatever cancelling the others stirs up', () => {
    const tasks = upTo(3).map(() => new Subject<string>());
    const stirUp = () => (tasks[1].next('late'), tasks[1].error('second'));
    const project = (value: number) => (value ? tasks[value] : tasks[0].pipe(finalize(stirUp)));
    const seen = record(of(0, 1, 2).pipe(operator(project, { failFast: true })));
    tasks[2].error('first');
    expect([seen.values, seen.end]).toEqual([[], { error: 'first' }]);
  });
});

it.each([5, undefined, {}])('a task that returns %p is told what it may return', (result) => {
  const { end } = record(rx.of(0).pipe(concurrentMap(() => result as any)));
  expect((end as any).error.message).toMatch(
    /^concurrentMap: what project returns must be a promise, an Observable, an iterable or a stream; got .*async$/,
  );
});

it('a task may return an array-like', () => {
  expect(record(rx.of(0).pipe(concurrentMap(() => ({ length: 1, 0: 'a' })))).values).toEqual(['a']);
});

describe('cancellation', () => {
  it('does not abort a task whose own teardown ends the pipeline', () => {
    const work = new rx.Subject<never>();
    let signal!: AbortSignal;
    const seen = record(
      rx
        .of(0)
        .pipe(
          concurrentMap((_, __, task) => ((signal = task.signal), work.pipe(rx.finalize(() => seen.unsubscribe())))),
        ),
    );
    work.complete();
    expect(signal.aborted).toBe(false);
  });
});
