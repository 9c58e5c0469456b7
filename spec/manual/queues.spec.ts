import { NEVER, of, Subject } from 'rxjs';
import { Channel, chunkedByTimeOrSize, concurrentMap, mapLatest, type Progress } from 'rxjs-sluice';
import { telemetry } from '../../examples/recipes/telemetry';
import { urgentFirst } from '../../examples/recipes/urgentFirst';
import { counter, record, settle, thrower, track, upTo } from '../support/helpers';

const failure = new Error('down');
let calls: { value: any; end: () => void; fail: () => void }[];

/** Work that the test ends by hand. */
const work = <T>(value: T) =>
  new Promise<T>((resolve, reject) => calls.push({ value, end: () => resolve(value), fail: () => reject(failure) }));
const started = () => calls.map(({ value }) => value);

/** Ends the calls at these positions, one after another. */
async function end(...positions: number[]) {
  await settle();
  for (const position of positions) {
    calls[position].end();
    await settle();
  }
}

async function fail(position: number) {
  await settle();
  calls[position].fail();
  await settle();
}

beforeEach(() => {
  jest.useFakeTimers();
  calls = [];
});

describe('a telemetry client', () => {
  const rejected = { status: 'rejected', value: expect.objectContaining({ cause: failure }) };

  it('writes a full batch at once, and the rest after five seconds', async () => {
    upTo(101).forEach(telemetry(work).record);
    await end(0);
    await jest.advanceTimersByTimeAsync(4999);
    expect(started()).toEqual([upTo(100)]);
    await jest.advanceTimersByTimeAsync(1);
    expect(started()).toEqual([upTo(100), [100]]);
  });

  it('flushes what is still in the channel, with no wait for the timer or for later events', async () => {
    const client = telemetry(work);
    upTo(450).forEach(client.record);
    const flushed = track(client.flush());
    upTo(100).forEach(() => client.record('later'));
    await end(0, 1, 2, 3);
    expect(flushed.status).toBe('pending');
    await end(4);
    expect([flushed.status, started().slice(0, 5).flat()]).toEqual(['resolved', upTo(450)]);
  });

  it("cannot use the chunker's flush, which misses what is still in the channel", async () => {
    const [queue, flush] = [new Channel({ capacity: 10 }), new Subject<void>()];
    const batches = record(queue.pipe(chunkedByTimeOrSize({ maxSize: 2, flush })), { hold: true });
    upTo(7).forEach((event) => queue.trySend(event));
    flush.next();
    batches.releaseToTheEnd();
    expect(batches.values.flat()).toEqual(upTo(6));
  });

  it('resolves each of several flushes when its own events are written', async () => {
    const client = telemetry(work);
    client.record('a');
    const flushes = [track(client.flush()), track(client.flush())];
    client.record('b');
    flushes.push(track(client.flush()));
    await end(0);
    expect(flushes.map(({ status }) => status)).toEqual(['resolved', 'resolved', 'pending']);
    await end(1);
    expect([flushes[2].status, started()]).toEqual(['resolved', [['a'], ['b']]]);
  });

  it('flushes and shuts down with nothing recorded, and writes nothing', async () => {
    const client = telemetry(work);
    const outcomes = [track(client.flush()), track(client.shutdown())];
    await settle();
    expect([outcomes.map(({ status }) => status), calls]).toEqual([['resolved', 'resolved'], []]);
  });

  it('rejects every flush that waits behind a failed write, and carries on', async () => {
    const client = telemetry(work);
    client.record('lost');
    const flushes = [track(client.flush()), track(client.flush())];
    await fail(0);
    expect(flushes).toEqual([rejected, rejected]);
    client.record('kept');
    const next = track(client.flush());
    await end(1);
    expect([next.status, calls[1].value]).toEqual(['resolved', ['kept']]);
  });

  it.each(['flush', 'shutdown'] as const)('tells the next %s of a write that threw in the background', async (name) => {
    const client = telemetry(thrower(failure));
    client.record('lost');
    await jest.advanceTimersByTimeAsync(5000);
    const outcome = track(client[name]());
    await settle();
    expect(outcome).toEqual(rejected);
  });

  it('writes the rest at shutdown, refuses later events, and lets a later flush wait for the end', async () => {
    const client = telemetry(work);
    client.record('a');
    const outcomes = [track(client.shutdown()), track(client.flush()), track(client.shutdown())];
    expect(client.record('late')).toBe(false);
    await settle();
    expect(outcomes.map(({ status }) => status)).toEqual(Array(3).fill('pending'));
    await end(0);
    expect(outcomes.map(({ status }) => status)).toEqual(Array(3).fill('resolved'));
    expect([started(), jest.getTimerCount()]).toEqual([[['a']], 0]);
  });

  it('refuses events when it is full, and still flushes and shuts down', async () => {
    const written: number[] = [];
    const client = telemetry<number>(async (events) => written.push(...events));
    const accepted = upTo(11_000).filter(client.record);
    const outcomes = [track(client.flush().then(() => written.length)), track(client.shutdown())];
    await settle();
    expect(accepted.length).toBeLessThan(11_000);
    expect([outcomes[0].value, outcomes[1].status, written]).toEqual([accepted.length, 'resolved', accepted]);
  });
});

it('saves the newest draft of each document, and overlaps only different documents', async () => {
  const saves = mapLatest((draft: string) => work(draft), { key: (draft) => draft[0], onNewer: 'finish' });
  const seen = record(of('a1', 'a2', 'b1', 'a3', 'b2').pipe(saves));
  await settle();
  expect(started()).toEqual(['a1', 'b1']);
  await end(0, 1, 2, 3);
  expect([started(), seen.end]).toEqual([['a1', 'b1', 'a3', 'b2'], 'complete']);
});

describe('urgent jobs before bulk ones', () => {
  it('runs all urgent jobs next, in order, and leaves the bulk in its source', async () => {
    const [urgent, bulk] = [new Subject<string>(), counter()];
    record(urgentFirst<unknown, unknown>(urgent, bulk.source, work, 1));
    await settle();
    [...'abcd'].forEach((job) => urgent.next(job));
    await end(0, 1, 2, 3, 4);
    expect(started()).toEqual([0, 'a', 'b', 'c', 'd', 1]);
    expect(bulk.pulled).toBeLessThan(6);
  });

  it('ends with the error of a job, and starts no bulk job that still waits', async () => {
    const seen = record(urgentFirst(of('a'), of('x', 'y', 'z'), work, 2));
    await fail(0);
    const before = started();
    await end(1);
    expect([seen.end, started(), before.includes('z')]).toEqual([{ error: failure }, before, false]);
  });

  it('shares one limit, and starts nothing after an unsubscription', async () => {
    const seen = record(urgentFirst(of('a'), of('x', 'y', 'z'), work, 2));
    await settle();
    seen.unsubscribe();
    await end(0, 1);
    expect(started()).toEqual(['a', 'x']);
  });
});

it('does not call onProgress when a value joins the queue', () => {
  const jobs = new Subject<number>();
  let last: Progress | undefined;
  record(jobs.pipe(concurrentMap(() => NEVER, { concurrency: 2, onProgress: (progress) => (last = progress) })));
  upTo(50).forEach((job) => jobs.next(job));
  expect(last).toEqual({ waiting: 0, running: 2, done: 0 });
});
