import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { NEVER, of, Subject } from 'rxjs';
import { Channel, chunkedByTimeOrSize, concurrentMap, type Progress } from 'rxjs-sluice';
import { crawlDepthFirst } from '../../examples/recipes/depthFirst';
import { saveNewest } from '../../examples/recipes/saveNewest';
import { telemetry } from '../../examples/recipes/telemetry';
import { uploadQueue } from '../../examples/recipes/uploadQueue';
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

describe('the newest save for each document', () => {
  const draft = (name: string) => ({ id: name[0], name });
  const names = () => started().map(({ name }) => name);

  it('skips the drafts in between, overlaps only different documents, and saves the last before it completes', async () => {
    const seen = record(saveNewest(of(...'a1 a2 b1 a3 b2'.split(' ').map(draft)), work));
    await settle();
    expect(names()).toEqual(['a1', 'b1']);
    await end(0, 1, 2, 3);
    expect([names(), seen.end]).toEqual([['a1', 'b1', 'a3', 'b2'], 'complete']);
  });

  it('also skips drafts while a document waits for a slot', async () => {
    record(saveNewest(of(...'a1 b1 c1 d1 e1 e2'.split(' ').map(draft)), work));
    await end(0, 4);
    expect(names()).toEqual(['a1', 'b1', 'c1', 'd1', 'e2']);
  });

  it('starts afresh when it is subscribed again after a failure', async () => {
    const drafts = new Subject<ReturnType<typeof draft>>();
    const saves = saveNewest(drafts, work);
    const first = record(saves);
    ['a1', 'a2'].forEach((name) => drafts.next(draft(name)));
    await fail(0);
    record(saves);
    drafts.next(draft('a3'));
    expect([first.end, names()]).toEqual([{ error: failure }, ['a1', 'a3']]);
  });

  it('keeps nothing for a document that is saved', async () => {
    setFlagsFromString('--expose-gc');
    const collectGarbage = runInNewContext('gc');
    const drafts = new Subject<{ id: object }>();
    const seen = record(saveNewest(drafts, async () => {}));
    const ids = upTo(100).map(() => {
      const id = {};
      drafts.next({ id });
      return new WeakRef(id);
    });
    await settle();
    collectGarbage();
    expect([seen.values.length, seen.end, ids.filter((id) => id.deref()).length]).toEqual([100, undefined, 0]);
    drafts.complete();
  });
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

  it('shares one limit, and starts nothing after an unsubscription', async () => {
    const seen = record(urgentFirst(of('a'), of('x', 'y', 'z'), work, 2));
    await settle();
    seen.unsubscribe();
    await end(0, 1);
    expect(started()).toEqual(['a', 'x']);
  });
});

describe('a depth-first crawl', () => {
  const site: Record<string, string[]> = {
    root: ['a', 'b', 'a'],
    a: ['a1', 'a2', 'root'],
    a1: ['a11'],
    b: ['b1', 'a2'],
  };
  const depthFirst = ['root', 'a', 'a1', 'a11', 'a2', 'b', 'b1'];
  const pageAt = (url: string) => ({ url, links: site[url] ?? [] });

  it('finishes a branch before the next, and visits each page once in each subscription', async () => {
    const crawl = crawlDepthFirst('root', async (url) => pageAt(url), 1);
    for (const seen of [record(crawl), record(crawl)]) {
      await settle();
      expect([seen.values.map(({ url }) => url), seen.end]).toEqual([depthFirst, 'complete']);
    }
  });

  it('gives each free slot to the link that was found last', async () => {
    const seen = record(crawlDepthFirst('root', (url) => work(url).then(pageAt), 2));
    await end(0, 1, 3);
    expect(started()).toEqual(['root', 'a', 'b', 'a1', 'a11']);
    await end(2, 4, 5, 6);
    expect([started().toSorted(), seen.end]).toEqual([depthFirst.toSorted(), 'complete']);
  });

  it('aborts a visit when it is unsubscribed', () => {
    const visit = (url: string, signal: AbortSignal) => work(signal).then(() => pageAt(url));
    record(crawlDepthFirst('root', visit, 2)).unsubscribe();
    expect(calls[0].value.aborted).toBe(true);
  });
});

describe('a queue of uploads', () => {
  async function queueOf(length: number) {
    const { add, counts } = uploadQueue(work, 2);
    const seen = record(counts);
    const uploads = upTo(length).map(add);
    const outcomes = uploads.map(({ done }) => track(done));
    await settle();
    return { uploads, outcomes, count: () => seen.values.at(-1) };
  }

  it('counts what waits and what runs, down to nothing', async () => {
    const { count } = await queueOf(50);
    expect(count()).toEqual({ waiting: 48, running: 2 });
    await end(0);
    expect(count()).toEqual({ waiting: 47, running: 2 });
    await end(...upTo(50).slice(1));
    expect(count()).toEqual({ waiting: 0, running: 0 });
  });

  it('cannot use onProgress, which is not called when a value joins the queue', () => {
    const jobs = new Subject<number>();
    let last: Progress | undefined;
    record(jobs.pipe(concurrentMap(() => NEVER, { concurrency: 2, onProgress: (progress) => (last = progress) })));
    upTo(50).forEach((job) => jobs.next(job));
    expect(last).toEqual({ waiting: 0, running: 2, done: 0 });
  });

  it('removes one upload that waits, and never starts it', async () => {
    const { uploads, outcomes, count } = await queueOf(4);
    uploads[2].remove();
    await settle();
    expect([outcomes[2].value, count()]).toEqual(['removed', { waiting: 1, running: 2 }]);
    await end(0, 1, 2);
    expect(started()).toEqual([0, 1, 3]);
  });

  it('does not remove an upload that has started, nor hide its failure', async () => {
    const { uploads, outcomes, count } = await queueOf(3);
    uploads[0].remove();
    uploads[1].remove();
    await end(0);
    await fail(1);
    expect(outcomes.slice(0, 2)).toEqual([
      { status: 'resolved', value: 'uploaded' },
      { status: 'rejected', value: failure },
    ]);
    expect(count()).toEqual({ waiting: 0, running: 1 });
  });
});
