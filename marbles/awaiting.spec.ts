// Code that awaits, as users write it.
import { filter, firstValueFrom, timer } from 'rxjs';
import { Channel, chunkedByTimeOrSize, concurrentMapOrdered, flow, RateLimiter, safeCollect, Semaphore } from 'rxjs-sluice';
import { runAsync } from './support/marble';

it('await send waits for room', () =>
  runAsync(async ({ busyFor, log, expectLog, expectObservable, expectNothingOpen }) => {
    const [channel, sent] = [new Channel<string>({ capacity: 1 }), log()];
    expectObservable(channel.pipe(busyFor(5))).toBe('a----b----c----d----|');
    expectLog(sent).toBe(                           '(ab)-c----d');
    expectNothingOpen();
    for (const value of 'abcd') {
      await channel.send(value);
      sent.add(value);
    }
    channel.close();
  }));

it('safeCollect holds its source during each action, and resolves after the last', () =>
  runAsync(async ({ coldFlow, fakeTask, log, expectHolds, expectLog, expectSubscriptions }) => {
    const [rows, save, done] = [coldFlow('a-b|'), fakeTask('---|'), log()];
    expectHolds(rows.holds).toBe(               '^--!-^--!');
    expectSubscriptions(rows.subscriptions).toBe('^--------!');
    expectLog(save.starts).toBe(                'a----b');
    expectLog(done).toBe(                       '---------x');
    await safeCollect(rows, (row) => save.promise(row));
    done.add('x');
  }));

it('an abort cancels the action of safeCollect', () =>
  runAsync(async ({ coldFlow, fakeTask, expectLog, expectHolds, expectNothingOpen }) => {
    const [rows, save, stop] = [coldFlow('ab|'), fakeTask('----|'), new AbortController()];
    timer(7).subscribe(() => stop.abort('why'));
    expectHolds(rows.holds).toBe('^---!^-!');
    expectLog(save.starts).toBe( 'a----b');
    expectLog(save.aborts).toBe( '-------b');
    expectNothingOpen();
    const saving = safeCollect(rows, (row, _, { signal }) => save.promise(row, signal), { signal: stop.signal });
    await expect(saving).rejects.toBe('why');
  }));

it('limiter.run starts calls at its rate, and semaphore.run as permits come back', () =>
  runAsync(async ({ fakeTask, expectLog, expectNothingOpen }) => {
    const [limiter, semaphore] = [new RateLimiter({ limit: 2, per: 5 }), new Semaphore(1)];
    const [call, write] = [fakeTask('-|'), fakeTask('---|')];
    expectLog(call.starts).toBe( '(ab)-(cd)-e');
    expectLog(write.starts).toBe('a--b--c');
    expectNothingOpen();
    await Promise.all([
      ...[...'abcde'].map((value) => limiter.run(() => call.promise(value))),
      ...[...'abc'].map((value) => semaphore.run(() => write.promise(value))),
    ]);
  }));

it('an async generator is read as its consumer has room', () =>
  runAsync(({ busyFor, log, expectLog, expectObservable }) => {
    const read = log();
    const pages = flow(async function* () {
      for (const page of 'ab') {
        read.add(page);
        await firstValueFrom(timer(2));
        yield page;
      }
    });
    expectLog(read).toBe(                       'a----b');
    expectObservable(pages.pipe(busyFor(3))).toBe('--a----b--|');
  }));

it("the README's pipe keeps its order", () =>
  runAsync(async ({ fakeTask, log, expectLog, expectNothingOpen }) => {
    const api = new RateLimiter({ limit: 10, per: 1000 });
    const server = fakeTask<number[]>(([first]) => (first === 0 ? '300ms |' : '100ms |'));
    const upload = (batch: number[]) => server.promise(batch).then(() => `uploaded ${batch.join(' ')}`);

    const receipts = flow([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]).pipe(
      filter((row) => row % 2 === 0),
      chunkedByTimeOrSize({ maxSize: 3, maxWait: 1000 }),
      concurrentMapOrdered((batch, _, { signal }) => api.run(() => upload(batch), { signal }), 4),
    );

    const shown = log();
    expectLog(server.starts).toBe('(xy)', { x: [0, 2, 4], y: [6, 8] });
    expectLog(shown).toBe('300ms (xy)', { x: 'uploaded 0 2 4', y: 'uploaded 6 8' });
    expectNothingOpen();
    await safeCollect(receipts, async (receipt) => shown.add(receipt));
  }));
