// Statements of the manual that no example in it shows.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { concurrentMap, flow, mapLatest, RateLimiter, safeCollect, Semaphore, takeUntilCancelled } from 'rxjs-sluice';
import { runAsync } from '../../marbles/support/marble';
import { later, record, stuck, upTo } from '../support/helpers';
import { root } from '../support/processes';
import { runSnippet, snippetsUnder } from '../support/snippets';
import { wait } from '../support/virtualTime';

it("the README's short examples do what their comments say", () =>
  runAsync(async ({ cold, expectObservable }) => {
    let piped = 0;
    const expecting = (source: rx.Observable<any>, ...expected: [string, any?, unknown?]) => ({
      pipe(operator: any) {
        piped++;
        expectObservable(source.pipe(operator)).toBe(...expected);
      },
    });
    const controller = new AbortController();
    rx.timer(1).subscribe(() => controller.abort());
    const [snippet] = snippetsUnder('README.md', 'rxjs-sluice');
    const checked = snippet.replace(/^(.+); \/\/ (.+)$/gm, 'expect($1).toEqual($2);');
    await runSnippet(checked, {
      events: expecting(rx.concat(rx.range(101), rx.NEVER), 'a 999ms b', { a: upTo(100), b: [100] }),
      ids: expecting(rx.of(5, 4, 3, 2), '-----(abcd|)', { a: 5, b: 4, c: 3, d: 2 }),
      load: (id: number) => later(id, id),
      results: expecting(cold('a-b'), 'a|'),
      controller,
      users: expecting(cold('ab|', { a: { email: 'x' }, b: { email: 'y' } }), '--(b|)', { b: { email: 'y' } }),
      email: 'y',
    });
    expect([piped, checked.match(/^expect\(/gm)?.length]).toEqual([4, 2]);
  }));

describe('as a token', () => {
  const tokens = {
    signal() {
      const controller = new AbortController();
      const listen = (listener: () => void) => controller.signal.addEventListener('abort', listener);
      return { token: controller.signal, cancel: () => controller.abort(), listen };
    },
    Subscription() {
      const token = new rx.Subscription();
      return { token, cancel: () => token.unsubscribe(), listen: (listener: () => void) => token.add(listener) };
    },
    Subject() {
      const token = new rx.Subject<void>();
      return { token, cancel: () => token.next(), listen: (listener: () => void) => token.subscribe(listener) };
    },
  };

  it.each([
    ['signal', []],
    ['Subscription', []],
    ['Subject', ['late']],
  ] as const)('a %s lets %j through, if it is cancelled first or an earlier listener pushes', (kind, expected) => {
    const early = tokens[kind]();
    early.cancel();
    expect(record(rx.of('late').pipe(takeUntilCancelled(early.token))).values).toEqual(expected);

    const [{ token, cancel, listen }, values] = [tokens[kind](), new rx.Subject<string>()];
    listen(() => values.next('late'));
    const seen = record(values.pipe(takeUntilCancelled(token)));
    cancel();
    expect(seen.values).toEqual(expected);
  });

  it('a Subject that replays counts as cancelled already', () => {
    const token = new rx.ReplaySubject<void>(1);
    token.next();
    expect(record(rx.of('late').pipe(takeUntilCancelled(token)))).toMatchObject({ values: [], end: 'complete' });
  });
});

it.each<[string, (events: rx.Observable<string>) => unknown, string]>([
  ['waits for safeCollect', (events) => safeCollect(events, () => wait(3)), 'a--b--c'],
  // eslint-disable-next-line @typescript-eslint/no-misused-promises, rxjs-x/no-async-subscribe -- This is the mistake.
  ['does not wait for subscribe(async …)', (events) => events.subscribe(async () => await wait(3)), '(abc)'],
])('the send of channelOver %s', (_, subscribe, marble) =>
  runAsync(async ({ log, expectLog }) => {
    const [events, sent] = [new rx.Subject<string>(), log()];
    const sender = sluice.channelOver(events);
    subscribe(events);
    expectLog(sent).toBe(marble);
    for (const event of 'abc') await sender.send(event).then(() => sent.add(event));
  }),
);

it.each([
  ['cannot stop a pipe that starts with from', rx.from, 'complete'],
  ['stops a pipe that starts with flow', flow, undefined],
])('a stuck logger %s', (_, source: any, end) => {
  const log = new rx.Subject();
  record(log.pipe(stuck()));
  const copied = source(upTo(9)).pipe(
    concurrentMap((row) => [row]),
    rx.tap(log),
  );
  expect(record(copied).end).toBe(end);
});

describe.each<[string, (work: () => Promise<void>) => rx.ObservableInput<unknown>, boolean]>([
  ['a promise', (work) => work(), true],
  ['a promise inside an Observable', (work) => rx.defer(work), false],
  [
    'an async generator',
    async function* (work) {
      yield await work();
    },
    false,
  ],
])('a cancelled task that is %s', (_, taskOf, isWaitedFor) => {
  it(`is ${isWaitedFor ? '' : 'not '}waited for by mapLatest`, () =>
    runAsync(({ cold, fakeTask, expectLog }) => {
      const call = fakeTask('-----|');
      cold('ab|')
        .pipe(mapLatest((value) => taskOf(() => call.promise(value).then(rx.noop))))
        .subscribe();
      expectLog(call.starts).toBe(isWaitedFor ? 'a----b' : 'ab');
    }));

  it(`is ${isWaitedFor ? '' : 'not '}waited for by awaitCancelled`, () =>
    runAsync(({ cold, expectObservable }) => {
      const task = (value: string) => (value === 'a' ? taskOf(() => wait(5).then(rx.noop)) : cold('#'));
      const results = cold('ab|').pipe(concurrentMap(task, { awaitCancelled: true }));
      expectObservable(results).toBe(isWaitedFor ? '-----#' : '-#');
    }));
});

it.each([
  ['Semaphore', () => new Semaphore(1)],
  ['RateLimiter', () => new RateLimiter({ limit: 1, per: 1000 })],
])('withPermit takes from a %s without calling its methods', (_, make) => {
  const limit: any = make();
  const overrides = ['acquire', 'tryAcquire', 'run'].map((method) => (limit[method] = jest.fn()));
  const seen = record(rx.concat(rx.of(1), rx.NEVER).pipe(sluice.withPermit(limit)));
  expect([seen.values, limit.available]).toEqual([[1], 0]);
  expect(overrides.flatMap(({ mock }) => mock.calls)).toEqual([]);
});

it('per is at most 2,147,483,647', () => {
  expect(new RateLimiter({ limit: 1, per: 2_147_483_647 }).available).toBe(1);
  expect(() => new RateLimiter({ limit: 1, per: 2_147_483_648 })).toThrow(RangeError);
});

it('timeSliced pauses after 10 ms by default', () => {
  const clock = new rx.VirtualTimeScheduler();
  const takesOneMs = rx.tap(() => clock.frame++);
  const seen = record(flow(upTo(50)).pipe(sluice.timeSliced(undefined, { scheduler: clock }), takesOneMs));
  expect(seen.values).toHaveLength(10);
});

it("the README's first pipe starts no upload after an abort, though some wait at the limiter", () =>
  runAsync(async ({ log, expectLog }) => {
    const [line] = /concurrentMapOrdered\(\(batch.*4\)/.exec(readFileSync(join(root, 'README.md'), 'utf8'))!;
    const [api, uploads] = [new RateLimiter({ limit: 1, per: 10 }), log()];
    const uploading: any = await runSnippet(`return ${line}`, { api, upload: uploads.add });
    flow('abcd')
      .pipe(uploading, takeUntilCancelled(rx.timer(5)))
      .subscribe();
    expectLog(uploads).toBe('a');
  }));
