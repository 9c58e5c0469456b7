import { concatMap, concatWith, defer, map, merge, type Observable, of, range, share, Subject, take } from 'rxjs';
import {
  buffered,
  Channel,
  chunkedByTimeOrSize,
  concurrentMap,
  concurrentMapOrdered,
  flow,
  mergeSorted,
  safeCollect,
  toChannel,
} from 'rxjs-sluice';
import { record, settle, upTo } from '../support/helpers';

it('keeps a million values to at most 1,000 in flight, in order', async () => {
  const total = 1_000_000;
  const channel = new Channel<number>({ capacity: 8 });
  let sent = 0;
  let handled = 0;
  let mostInFlight = 0;
  let outOfOrder = 0;

  const done = safeCollect(
    channel.consume().pipe(
      map((value) => value * 2),
      chunkedByTimeOrSize({ maxSize: 100 }),
      concurrentMapOrdered(async (batch) => batch, 4),
    ),
    async (batch) => {
      await settle();
      for (const value of batch) if (value !== 2 * handled++) outOfOrder++;
    },
  );
  while (sent < total) {
    const sending = channel.send(sent++);
    if (sent - handled > mostInFlight) mostInFlight = sent - handled;
    await sending;
  }
  channel.close();
  await done;

  expect([handled, outOfOrder]).toEqual([total, 0]);
  expect(mostInFlight).toBeLessThanOrEqual(1000);
});

describe.each([concurrentMapOrdered, concurrentMap])('%p', (operator) => {
  it('runs 20,000 synchronous tasks behind a slow one', () => {
    const slow = new Subject<number>();
    const seen = record(range(0, 20_001).pipe(operator((value) => (value ? of(value) : slow), 1)));
    slow.next(0);
    slow.complete();
    expect([seen.values, seen.end]).toEqual([upTo(20_001), 'complete']);
  });

  it('drains 5,000 held inners without recursion', () => {
    const seen = record(range(0, 5000).pipe(operator(() => flow(upTo(10)), Infinity)), { hold: true });
    seen.releaseToTheEnd();
    expect([seen.values.length, seen.end]).toEqual([50_000, 'complete']);
  });
});

it.each<[string, (order: number) => Observable<number>]>([
  ['one-item flows', (order) => flow([order])],
  ['flows that are cut short', (order) => flow([-1, order, -1]).pipe(take(2))],
  ['channels that are cut short', (order) => toChannel(of(-1, order, -1)).pipe(take(2))],
  ['stages', (order) => of(-1, order).pipe(buffered())],
])('a backlog of 20,000 %s in stock concatMap drains without a stack overflow', (_, inner) => {
  const seen = record(range(0, 20_000).pipe(concatMap(inner), chunkedByTimeOrSize({ maxSize: 4999 })), { hold: true });
  seen.releaseToTheEnd();
  expect([seen.values.flat().filter((order) => order >= 0), seen.end]).toEqual([upTo(20_000), 'complete']);
});

it('lets at most 100 starts and ends of flows nest in stock concatMap, and loses none of the rest', () => {
  const first = new Subject<number>();
  const stackDepths: number[] = [];
  const { stackTraceLimit } = Error;
  const measured = defer(() => {
    Error.stackTraceLimit = Infinity;
    stackDepths.push(new Error().stack!.split('\n').length);
    Error.stackTraceLimit = stackTraceLimit;
    return flow([0]);
  });
  const seen = record(
    of(first).pipe(
      concatWith(range(0, 70)),
      concatMap((n) => (n === first ? first : measured)),
    ),
  );
  first.complete();
  expect([seen.values.length, seen.end]).toEqual([70, 'complete']);
  expect([stackDepths[49] > stackDepths[48], stackDepths[69] - stackDepths[52]]).toEqual([true, 0]);
});

describe('the search for feedback', () => {
  /** How often a search reaches a channel at the head of `build`'s pipe, seen from among that channel's feeders. */
  function searchesWith(values: number, build: (channel: Channel<number>) => Observable<unknown>) {
    const channel = new Channel<number>({ capacity: Infinity });
    const sources = jest.fn(() => []);
    channel[Symbol.for('rxjs-sluice.channel')].feeders.add(Object.defineProperty({}, 'sources', { get: sources }));
    upTo(values).forEach((value) => channel.trySend(value));
    const seen = record(build(channel), { hold: true });
    seen.releaseToTheEnd();
    expect(seen.values.length).toBeGreaterThanOrEqual(values);
    return sources.mock.calls.length;
  }
  const full = () => buffered<number>({ capacity: 1 });

  it.each<[string, (channel: Observable<number>) => Observable<unknown>]>([
    ['a channel, with all its senders', full()],
    ['merged sources', (channel) => merge(channel, ...upTo(20).map(() => flow(upTo(100)))).pipe(full(), full())],
    ['a long pipe', (channel) => upTo(30).reduce((source) => source.pipe(full()), channel)],
    ['a long pipe of shares', (channel) => upTo(30).reduce((source) => source.pipe(full(), share()), channel)],
  ])('does not go through %s again for each value', (_, build) => {
    const early = searchesWith(150, build);
    expect(early).toBeGreaterThan(0);
    expect(searchesWith(300, build)).toBe(early);
  });
});

it('5,000 flows are merged in order without recursion, each a value ahead', () => {
  const inputs = upTo(5000).map((start) => flow([start, 5000 + start, 10_000 + start]));
  expect(record(mergeSorted(inputs, (a, b) => a - b))).toMatchObject({ values: upTo(15_000), end: 'complete' });
});
