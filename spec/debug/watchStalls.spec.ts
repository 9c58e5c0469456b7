import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { buffered, Channel, concurrentMap, flow, holdSource, Semaphore, withPermit } from 'rxjs-sluice';
import { counter, record, settle, stuck, thrower, upTo, withGlobal } from '../support/helpers';
import {
  announceExit,
  expectOne,
  reports,
  reportsOn,
  reportsOnAsync,
  rows,
  stops,
  timesOf,
  watch,
} from '../support/stalls';
import { takeUnhandled } from '../support/unhandled';
import { run } from '../support/virtualTime';

describe('a stall', () => {
  it("names the user's file and line for each stage", () => {
    const here = () => /\(?(\S+:\d+):\d+\)?$/.exec(new Error().stack!.split('\n')[2])![1].replace(/^\(/, '');
    const lines: string[] = [];
    const [{ stages, message }] = reportsOn(() => {
      const source = (lines.push(here()), flow(upTo(9)));
      const buffer = (lines.push(here()), buffered({ capacity: 1 }));
      void (lines.push(here()), sluice.safeCollect(source.pipe(buffer), () => rx.NEVER));
    });
    expect(stages.map(({ location }) => location)).toEqual(lines);
    expect(message).toContain(`\n  buffered (${lines[1]}): held, 1 value waiting\n`);
  });

  it('is reported on time under fake timers that move no clock', () => {
    jest.useFakeTimers({ doNotFake: ['performance', 'Date'] });
    watch({ after: 600_000 });
    flow(upTo(9)).pipe(stuck()).subscribe();
    jest.advanceTimersByTime(599_000);
    expect(reports).toHaveLength(0);
    jest.advanceTimersByTime(2000);
    expect(reports).toHaveLength(1);
  });

  it('names the subscription of a pipeline that was built before the call', () => {
    const pipeline = flow(upTo(9)).pipe(stuck());
    const [{ stages }] = reportsOn(() => pipeline.subscribe());
    expect(stages.map(({ location }) => location)).toEqual(Array(2).fill(expect.stringContaining(`${__filename}:`)));
  });

  it('counts senders that nobody receives from, as one', async () => {
    const channel = new Channel({ capacity: 1 });
    const found = await reportsOnAsync(() => upTo(1001).forEach((value) => void channel.send(value)));
    const chain = ['send: waiting', 'Channel: 1 of 1 buffered, 1,000 senders waiting, 0 subscribers'];
    expectOne(found, 'stalled', chain, 'nobodyReceives');
    expect(found[0].message).toMatch(/send \(.*watchStalls.spec.*waiting \(1,000 alike\)/);
  });
});

describe('watching', () => {
  it('ends with the returned function, and leaves no timer or listener', () => {
    jest.useFakeTimers();
    const listeners = process.listenerCount('beforeExit');
    const stop = watch({ backlog: 2 });
    flow(upTo(9)).pipe(stuck()).subscribe();
    expect([jest.getTimerCount(), process.listenerCount('beforeExit')]).toEqual([1, listeners + 1]);
    stop();
    rx.range(0, 9).pipe(stuck()).subscribe();
    expect([jest.getTimerCount(), process.listenerCount('beforeExit'), reports]).toEqual([0, listeners, []]);
  });

  it('can be done twice at once', () => {
    const times: number[] = [];
    run(() => {
      const onReport = () => times.push(rx.asyncScheduler.now());
      const [, , third] = [100, 200, 300].map((after) => watch({ after, onReport }));
      third();
      flow(upTo(9)).pipe(stuck()).subscribe();
    });
    expect(times).toEqual([100, 200]);
  });

  it('warns on the console by default, in the time of its scheduler', () => {
    const warn = jest.spyOn(console, 'warn').mockImplementation();
    const scheduler = new rx.VirtualTimeScheduler();
    stops.push(sluice.watchStalls({ scheduler }));
    flow(upTo(9)).pipe(stuck()).subscribe();
    scheduler.flush();
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/^rxjs-sluice: no progress/)]]);
    warn.mockRestore();
  });

  it('reports what is stalled when Node is about to exit, once', () => {
    watch();
    flow(upTo(9)).subscribe(() => holdSource());
    void sluice.safeCollect(rx.of(1).pipe(buffered()), () => rx.NEVER);
    record(new Channel().pipe(stuck()));
    upTo(2).forEach(announceExit);
    expect(reports.map(({ message }) => /about to exit.* at (\w+)/.exec(message)![1])).toEqual([
      'holdSource',
      'safeCollect',
    ]);
  });

  it.each<[string, () => rx.Observable<unknown>, string]>([
    ['an open channel', () => new Channel(), 'Channel'],
    ['a Subject', () => new rx.Subject(), 'safeCollect'],
    ['a stalled map', () => rows().pipe(stuck()), 'concurrentMap'],
  ])('reports a sink that waits for %s once, however often Node is about to exit', (_, source, root) => {
    watch();
    void sluice.safeCollect(source(), () => {});
    upTo(2).forEach(announceExit);
    expect(reports.map(({ message }) => /about to exit.* at (\w+)/.exec(message)![1])).toEqual([root]);
  });

  it('changes no result when onReport throws', async () => {
    watch({ backlog: 2, onReport: thrower('why') });
    const seen = record(rx.range(0, 9).pipe(buffered({ capacity: 0 })), { hold: true });
    seen.releaseToTheEnd();
    expect([seen.values, await takeUnhandled()]).toEqual([upTo(9), ['why']]);
  });

  it('still sees a stall after thousands of holds have come and gone', async () => {
    const numbers = counter(3000);
    const found = await reportsOnAsync(() =>
      numbers.source.subscribe((value) => (value < 2500 ? holdSource()() : holdSource())),
    );
    await settle();
    expectOne(found, 'stalled', ['flow: held', 'holdSource: not released'], 'forgottenRelease');
  });
});

describe('the location', () => {
  async function locationIn(...frames: string[]) {
    await withGlobal(
      Error,
      'prepareStackTrace',
      () => frames.join('\n'),
      () => {
        reportsOn(() => rx.of(1, 2).pipe(stuck()).subscribe());
      },
    );
    return reports[0].stages[0].location;
  }
  const own = ['trace', 'originOf', 'concurrentMap'];

  it.each([
    [
      '/app/main.js:7',
      ['Error', ...own.map((name) => `    at ${name} (/lib/index.mjs:1:20)`), '    at async run (/app/main.js:7:31)'],
    ],
    [
      '/my app/main.js:7',
      ['    at /lib/index.mjs:10:2', '    at /lib/index.mjs:2:2', '    at async /my app/main.js:7:3'],
    ],
    [
      'https://app.test/main.js:7',
      [...own.map((name) => `${name}@https://app.test/sluice.js:1:2`), 'run@https://app.test/main.js:7:3'],
    ],
    [
      '/app/node:1/main.js:7',
      [
        '    at /lib/index.mjs:1:2',
        '    at node:internal/timers:1:2',
        '    at C:\\app\\node_modules\\rxjs\\a.js:1:2',
        '    at /app/node_modules/rxjs/a.js:1:2',
        '    at /app/node:1/main.js:7:3',
      ],
    ],
    ['/app (1)/loc.cjs:3', ['    at /lib/index.mjs:1:2', '    at /app (1)/loc.cjs:3:1']],
    ['/app (2)/loc.cjs:3', ['    at /lib/index.mjs:1:2', '    at run (/app (2)/loc.cjs:3:1)']],
    ['bundle.js:7', [...own.map((name) => `${name}@bundle.js:1:2`), '@bundle.js:7:3']],
    [undefined, ['Error', '    at <anonymous>']],
  ])('is %s in the stacks of each engine', async (location, frames) => {
    expect(await locationIn(...frames)).toBe(location);
  });

  it("is found without changing the program's own stack traces", () =>
    // An earlier test may have left the library's own limit behind, so this one sets another.
    withGlobal(Error, 'stackTraceLimit', 7, () => {
      reportsOn(() => rows().subscribe());
      expect(Error.stackTraceLimit).toBe(7);
    }));
});

describe('a watcher', () => {
  it.each([undefined, {}])('works where process is %p', (process) =>
    withGlobal(globalThis, 'process', process, () => {
      run(() => {
        const stop = watch();
        rows().pipe(stuck()).subscribe();
        rx.timer(9000).subscribe(stop);
      });
      expect(timesOf(reports)).toEqual([5000]);
    }),
  );

  it('says no more once onReport has stopped it', () => {
    const onReport = jest.fn();
    run(() => {
      onReport.mockImplementation(watch({ onReport }));
      upTo(2).forEach(() => rows().pipe(stuck()).subscribe());
    });
    expect(onReport).toHaveBeenCalledTimes(1);
  });

  it('sets no timer while nothing waits', () => {
    jest.useFakeTimers();
    watch();
    const channel = new Channel<number>();
    record(channel);
    record(
      rows().pipe(
        buffered(),
        concurrentMap((n) => rx.of(n)),
        sluice.sendTo(channel),
      ),
    );
    expect(jest.getTimerCount()).toBe(0);
  });

  it('lets go of the sinks, chunkers and channels that no longer wait for a value', async () => {
    setFlagsFromString('--expose-gc');
    const collectGarbage = runInNewContext('gc') as () => void;
    const callbacks: WeakRef<object>[] = [];
    const callback = () => {
      const each = () => {};
      callbacks.push(new WeakRef(each));
      return each;
    };
    await reportsOnAsync(() => {
      void sluice.safeCollect(rx.of(1), callback());
      rx.of(1)
        .pipe(sluice.chunkedByTimeOrSize({ maxSize: 9, key: callback() }))
        .subscribe();
      new Channel({ onUndelivered: callback() }).subscribe().unsubscribe();
      rows().pipe(stuck()).subscribe();
    });
    await settle();
    collectGarbage();
    expect(callbacks.map((each) => each.deref())).toEqual([undefined, undefined, undefined]);
  });

  it('works with a scheduler whose actions are plain subscriptions', () => {
    const virtual = new rx.VirtualTimeScheduler();
    const schedule = (work, ms) => {
      const action = virtual.schedule(work, ms);
      return new rx.Subscription(() => action.unsubscribe());
    };
    watch({ scheduler: { now: () => virtual.now(), schedule } });
    rows().pipe(stuck()).subscribe();
    virtual.flush();
    expect([reports.length, virtual.now()]).toEqual([1, 5000]);
  });

  it('says nothing of a paused pipeline when Node exits', () => {
    watch();
    record(rows().pipe(sluice.pauseWhen(new rx.BehaviorSubject(true))));
    announceExit();
    expect(reports).toEqual([]);
  });

  it('may be stopped while a call waits for its turn', async () => {
    const semaphore = new Semaphore(1);
    const permit = semaphore.tryAcquire()!;
    const stop = watch();
    const result = semaphore.run(() => 'done');
    stop();
    permit.release();
    expect(await result).toBe('done');
  });

  it('may be stopped while a permit is held', () => {
    const values = new rx.Subject();
    const stop = watch();
    const seen = record(values.pipe(withPermit(new Semaphore(1))));
    stop();
    values.next(1);
    expect(seen.values).toEqual([1]);
  });
});
