import { Channel, type ChannelOptions, sendTo } from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

/** A channel that the notifier acts on: r receives one value, c closes with a cause, k cancels. */
function into(options: ChannelOptions<string>, expected: { received?: string; undelivered?: string; left?: string } = {}) {
  return ({ notifier }) => {
    let received = '';
    let undelivered = '';
    const channel = new Channel<string>({ ...options, onUndelivered: (value) => (undelivered += value) });
    const actions = {
      r: () => (received += (channel.tryReceive() as any).value),
      c: () => channel.close('cause'),
      k: () => channel.cancel(),
    };
    notifier.subscribe((action) => actions[action]());
    verify = () => {
      let left = '';
      for (let next; (next = channel.tryReceive()).status === 'value'; ) left += next.value;
      expect({ received, undelivered, left }).toEqual({ received: '', undelivered: '', left: '', ...expected });
    };
    return sendTo(channel)<string>;
  };
}

let verify: (() => void) | undefined;
afterEach(() => {
  verify?.();
  verify = undefined;
});

describe('sendTo', () => {
  const unbounded = () => sendTo(new Channel<string>({ capacity: Infinity }))<string>;

  diagram('sendTo(channel of capacity 1), where r is a receive', into({ capacity: 1 }, { received: 'abc', left: 'd' }), {
    flow:       'abcd|',
    holds:      '-^---!^--!^--!',
    source:     'ab----c---d---|',
    notifier: [ '-----r---r---r', '^' ],
    subs:       '^-------------!',
    output:     'a----b---c---d|',
  });

  marble('pulls a flow as the channel makes room', into({ capacity: 1 }, { received: 'abc', left: 'd' }), {
    pull:       'abcd',
    source:     '(ab)-c---d---|',
    notifier: [ '-----r---r---r', '^' ],
    subs:       '^------------!',
    output:     'a----b---c---(d|)',
  });

  endings(unbounded);

  marble('waits on a rendezvous until each value is taken', into({}, { received: 'ab' }), {
    pull:       'ab',
    source:     'a--b---|',
    notifier: [ '---r---r', '^' ],
    subs:       '^------!',
    output:     '---a---(b|)',
  });

  marble('never waits with dropOldest', into({ capacity: 2, overflow: 'dropOldest' }, { undelivered: 'ab', left: 'cd' }), {
    source:     'abcd|',
    notifier: [ '-', '^' ],
    subs:       '^---!',
    output:     'abcd|',
  });

  marble('never waits with dropLatest', into({ capacity: 2, overflow: 'dropLatest' }, { undelivered: 'cd', left: 'ab' }), {
    source:     'abcd|',
    notifier: [ '-', '^' ],
    subs:       '^---!',
    output:     'abcd|',
  });

  marble('puts a source error behind the values that wait', into({}, { received: 'ab' }), {
    source:     'ab#',
    notifier: [ '----r-r', '^' ],
    subs:       '^-!',
    output:     '----a-(b#)',
  });

  marble('unsubscribes at close, and completes once its waiting value is taken', into({}, { received: 'a' }), {
    pull:       'abc',
    source:     'a',
    notifier: [ '--c--r', '^' ],
    subs:       '^-!',
    output:     '-----(a|)',
  });

  marble('completes at close while idle', into({ capacity: 1 }, { left: 'a' }), {
    source:     'a---b|',
    notifier: [ '--c', '^' ],
    subs:       '^-!',
    output:     'a-|',
  });

  marble('completes at cancel, with its waiting values undelivered', into({}, { undelivered: 'ab' }), {
    source:     'ab---c|',
    notifier: [ '---k', '^' ],
    subs:       '^--!',
    output:     '---|',
  });

  marble('withdraws its waiting values on unsubscription', into({ capacity: 1 }, { undelivered: 'bc', left: 'a' }), {
    source:     'abc---|',
    notifier: [ '-', '^' ],
    unsub:      '----!',
    subs:       '^---!',
    output:     'a---',
  });

  marble('never subscribes if the channel is closed', () => {
    const channel = new Channel<string>();
    channel.close();
    return sendTo(channel)<string>;
  }, {
    source: 'a|',
    subs:   [],
    output: '|',
  });

  marble("passes a slow consumer's holds on", unbounded, {
    pull:   'ab',
    source: 'a--b--|',
    subs:   '^-----!',
    busy:   3,
    output: 'a--b--|',
  });

  marble('stops a synchronous source', unbounded, {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    take:   2,
    output: '(ab|)',
  });

  marble('keeps the order of values that the consumer pushes back', unbounded, {
    source:   '-a------|',
    subs:     '^-------!',
    feedback: { 0: 'rs', 1: 't' },
    output:   '-(arst)-|',
  });
});
