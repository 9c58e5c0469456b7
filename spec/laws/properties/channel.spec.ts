import fc from 'fast-check';
import { Channel, holdSource } from 'rxjs-sluice';
import { settle, track } from '../../support/helpers';
import { ChannelModel } from './channelModel';
import { holdsFor, listOf } from './settings';

const weights = {
  send: 8,
  trySend: 6,
  sendAborted: 1,
  receive: 2,
  receiveCatching: 2,
  tryReceive: 3,
  next: 2,
  return: 1,
  abort: 4,
  subscribe: 3,
  consume: 1,
  unsubscribe: 2,
  release: 5,
  close: 1,
  cancel: 1,
};
const names = Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name));
const step = fc.record({ name: fc.constantFrom<string>(...names), pick: fc.nat(11) });

const programs = fc.record({
  steps: listOf(step, 40),
  // What subscribers and onUndelivered do, in turn, each time that one of them is called.
  reactions: listOf(fc.record({ hold: fc.boolean(), steps: listOf(step, 2) }), 12),
});

async function execute({ steps, reactions }, create: (onUndelivered) => any, hold: (channel) => () => void) {
  const log: unknown[] = [];
  const accounted: number[] = [];
  const undelivered: number[] = [];
  // By receiver. A promise is noted in a list of its own.
  const received: number[][] = [];
  const promises: { name: string; value?: number; outcome: any }[] = [];
  const [controllers, subscriptions, releases, iterators]: any[][] = [[], [], [], []];
  const pendingReactions = [...reactions];
  let nextValue = 0;

  const react = (mayHold: boolean) => {
    const reaction = pendingReactions.shift();
    if (mayHold && reaction?.hold) releases.push(hold(channel));
    reaction?.steps.forEach(perform);
  };
  const channel = create((value) => (log.push(['undelivered', value]), undelivered.push(value), react(false)));
  const newSignal = () => controllers[controllers.push(new AbortController()) - 1].signal;
  const takeOne = (list: any[], pick: number) => list.splice(pick % (list.length || 1), 1)[0];

  const send = (signal) => {
    const value = nextValue++;
    accounted.push(value);
    promises.push({ name: 'send', value, outcome: track(channel.send(value, { signal })) });
  };
  const subscribeTo = (source) => {
    const mine: number[] = [];
    const id = received.push(mine);
    subscriptions.push(
      source.subscribe({
        next: (value) => (log.push([id, value]), mine.push(value), react(true)),
        error: (error) => log.push([id, typeof error === 'string' ? error : 'refused']),
        complete: () => log.push([id, 'complete']),
      }),
    );
  };

  const actions = {
    send: () => send(newSignal()),
    sendAborted: () => send(AbortSignal.abort('aborted')),
    trySend() {
      const value = nextValue++;
      const result = channel.trySend(value);
      if (result.status === 'accepted') accounted.push(value);
      return result;
    },
    receive: () => void promises.push({ name: 'receive', outcome: track(channel.receive({ signal: newSignal() })) }),
    receiveCatching: () =>
      void promises.push({ name: 'result', outcome: track(channel.receiveCatching({ signal: newSignal() })) }),
    tryReceive() {
      const result = channel.tryReceive();
      if (result.status === 'value') received.push([result.value]);
      return result;
    },
    next: () =>
      void promises.push({
        name: 'result',
        outcome: track(iterators[iterators.push(channel[Symbol.asyncIterator]()) - 1].next()),
      }),
    return: (pick) => void takeOne(iterators, pick)?.return(),
    abort: (pick) => takeOne(controllers, pick)?.abort('aborted'),
    subscribe: () => subscribeTo(channel),
    consume: () => subscribeTo(channel.consume()),
    unsubscribe: (pick) => takeOne(subscriptions, pick)?.unsubscribe(),
    release: (pick) => takeOne(releases, pick)?.(),
    close: (pick) => channel.close(pick % 2 ? `cause ${pick}` : undefined),
    cancel: (pick) => channel.cancel(pick % 2 ? `cause ${pick}` : undefined),
  };
  function perform({ name, pick }) {
    log.push([name, actions[name](pick), channel.size, channel.isClosedForSend, channel.isClosedForReceive]);
  }

  steps.forEach(perform);
  await settle();
  log.push(promises.map(({ outcome }) => outcome.status));
  channel.cancel();
  await settle();

  for (const { name, outcome } of promises) {
    const value = name === 'receive' ? outcome.value : outcome.value?.value;
    if (name !== 'send' && typeof value === 'number') received.push([value]);
  }
  return { log, promises, accounted, undelivered, received };
}

const ascending = (values: number[]) => values.toSorted((a, b) => a - b);

describe.each(['suspend', 'dropOldest', 'dropLatest'] as const)('overflow %s', (overflow) => {
  it.each([0, 1, 3, Infinity])('capacity %d behaves as the model does, and accounts for every value', (capacity) =>
    holdsFor(programs, 150, async (program) => {
      const real = await execute(
        program,
        (onUndelivered) => new Channel({ capacity, overflow, onUndelivered }),
        holdSource,
      );
      const model = await execute(
        program,
        (onUndelivered) => new ChannelModel({ capacity, overflow, onUndelivered }),
        (channel) => channel.hold(),
      );
      expect(real).toEqual(model);

      // The laws themselves, in case the model breaks them too.
      const { accounted, undelivered, received, promises } = real;
      expect(ascending([...received.flat(), ...undelivered])).toEqual(ascending(accounted));
      expect(received).toEqual(received.map(ascending));
      expect(promises.filter(({ outcome }) => outcome.status === 'pending')).toEqual([]);
      const refused = promises.filter(({ name, outcome }) => name === 'send' && outcome.status === 'rejected');
      expect(refused.filter(({ value }) => !undelivered.includes(value!))).toEqual([]);
    }),
  );
});
