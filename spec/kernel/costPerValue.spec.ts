import { concatMap, concatWith, defer, merge, type Observable, of, range, share, Subject, take } from 'rxjs';
import { buffered, Channel, chunkedByTimeOrSize, flow, toChannel } from 'rxjs-sluice';
import { record, upTo } from '../support/helpers';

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

it('stops the stack from growing when flows nest in stock concatMap, and loses none of them', () => {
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
      concatWith(range(0, 400)),
      concatMap((n) => (n === first ? first : measured)),
    ),
  );
  first.complete();
  expect([seen.values.length, seen.end]).toEqual([400, 'complete']);
  expect(Math.max(...stackDepths)).toBe(Math.max(...stackDepths.slice(0, 100)));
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
