import { BehaviorSubject, ReplaySubject, Subject } from 'rxjs';
import { Channel, ChannelClosedError, channelOver, safeCollect, sendTo } from 'rxjs-sluice';
import { counter, deferred, record, settle, thrower, track } from '../support/helpers';
import { takeUnhandled } from '../support/unhandled';

it('gives both subscribers every value, where a Channel shares them out', () => {
  const channel = new Channel();
  const subject = new Subject();
  const seen = [channel, channel, subject, subject].map((source) => record(source));
  for (const sender of [channel, channelOver(subject)]) [1, 2, 3, 4].forEach((value) => sender.trySend(value));
  expect(seen.map(({ values }) => values.join(''))).toEqual(['13', '24', '1234', '1234']);
});

it('makes send wait while any subscriber holds', async () => {
  const subject = new Subject();
  const channel = channelOver(subject, { capacity: 1 });
  const [one, other] = [record(subject, { hold: true }), record(subject, { hold: true })];
  const sends = [1, 2, 3].map((value) => track(channel.send(value)));
  one.release();
  await settle();
  expect([sends[2].status, channel.size, channel.trySend(4)]).toEqual(['pending', 1, { status: 'full' }]);
  other.release();
  await settle();
  expect([sends[2].status, one.values]).toEqual(['resolved', [1, 2]]);
});

it("does not subscribe, and leaves values without subscribers to the subject's rules", async () => {
  const subjects = [new Subject<number>(), new BehaviorSubject(0), new ReplaySubject<number>(Infinity)];
  for (const subject of subjects) {
    const channel = channelOver(subject);
    await channel.send(1);
    await channel.send(2);
    expect([subject.observed, channel.isClosedForSend, channel.signal.aborted]).toEqual([false, false, false]);
  }
  expect(subjects.map((subject) => record(subject).values)).toEqual([[], [2], [1, 2]]);
});

describe.each([
  ['completed', (subject) => subject.complete(), undefined],
  ['errored', (subject) => subject.error('why'), 'why'],
  ['unsubscribed', (subject) => subject.unsubscribe(), undefined],
])('a subject that is %s from outside', (_, end, cause) => {
  const uses = {
    trySend: (channel) => expect(channel.trySend(1)).toEqual({ status: 'closed', cause }),
    send: (channel) => expect(channel.send(1)).rejects.toEqual(new ChannelClosedError(cause)),
    close: (channel) => expect(channel.close()).toBe(false),
    isClosedForSend: (channel) => expect(channel.isClosedForSend).toBe(true),
    signal: (channel) => expect(channel.signal.aborted).toBe(true),
    sendTo: (channel) =>
      expect(record(counter(1).source.pipe(sendTo(channel)))).toMatchObject({ values: [], end: 'complete' }),
  };

  it.each(Object.keys(uses))('is a closed channel to %s', async (use) => {
    const subject = new Subject();
    const channel = channelOver(subject);
    end(subject);
    await uses[use](channel);
  });

  it('gives up the buffer and the waiting sends on release', async () => {
    const subject = new Subject();
    const undelivered: unknown[] = [];
    const channel = channelOver(subject, { capacity: 1, onUndelivered: (value) => undelivered.push(value) });
    const held = record(subject, { hold: true });
    const sends = [1, 2, 3].map((value) => track(channel.send(value)));
    end(subject);
    held.release();
    await settle();
    expect([held.values, undelivered, sends[2].status]).toEqual([[1], [2, 3], 'rejected']);
  });
});

it('rejects a waiting send as soon as the subject ends under a busy collector', async () => {
  const subject = new Subject();
  const channel = channelOver(subject);
  void safeCollect(subject, () => deferred().promise);
  await channel.send(1);
  const waiting = channel.send(2);
  subject.complete();
  await expect(waiting).rejects.toBeInstanceOf(ChannelClosedError);
});

it('closes once a subject that only forwards its completion, as a WebSocketSubject does', () => {
  // Bounded, so that a loop which never sees the subject stop fails instead of hanging.
  const subject = new Subject();
  const complete = jest.spyOn(subject, 'complete').mockImplementation(() => {
    if (complete.mock.calls.length > 5) complete.mockRestore();
  });
  const held = record(subject, { hold: true });
  const channel = channelOver(subject);
  channel.trySend(1);
  channel.close();
  held.release();
  expect(complete).toHaveBeenCalledTimes(1);
});

it('carries on when the subject itself throws', async () => {
  const subject = Object.assign(new Subject(), { next: thrower('broken') });
  const channel = channelOver(subject);
  expect([channel.trySend(1).status, channel.trySend(2).status]).toEqual(['accepted', 'accepted']);
  expect(await takeUnhandled()).toEqual(['broken', 'broken']);
});

it.each<[string, (channel) => unknown]>([
  ['subscribe', (channel) => channel.subscribe(() => {})],
  ['consume', (channel) => channel.consume()],
  ['receive', (channel) => channel.receive()],
  ['receiveCatching', (channel) => channel.receiveCatching()],
  ['tryReceive', (channel) => channel.tryReceive()],
  ['iterator', (channel) => channel[Symbol.asyncIterator]()],
])('has no %s, which would take values from the subject', (name, receive) => {
  const subject = new Subject<number>();
  const [channel, seen] = [channelOver(subject), record(subject)];
  expect(() => receive(channel)).toThrow(new RegExp(`^channelOver: .* no ${name}\\. .*subscribe to the Subject$`));
  [1, 2].forEach((value) => channel.trySend(value));
  expect(seen.values).toEqual([1, 2]);
});
