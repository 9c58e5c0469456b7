import { flow, toChannel } from 'rxjs-sluice';
import { counter, record, thenFails, upTo } from '../support/helpers';

describe('toChannel', () => {
  it('subscribes now, fills 64 slots, and unsubscribes on cancel', () => {
    const numbers = counter();
    const undelivered: number[] = [];
    const channel = toChannel(numbers.source, { onUndelivered: (value) => undelivered.push(value) });
    expect([channel.size, numbers.pulled]).toEqual([64, 65]);
    expect([channel.tryReceive(), numbers.pulled]).toEqual([{ status: 'value', value: 0 }, 66]);
    channel.cancel();
    expect([numbers.closed, undelivered]).toEqual([true, upTo(66).slice(1)]);
  });

  it('can be polled as a rendezvous', () => {
    const channel = toChannel(flow('ab'), { capacity: 0 });
    expect(upTo(3).map(() => channel.tryReceive().status)).toEqual(['value', 'value', 'closed']);
  });

  it('applies a drop policy', () => {
    expect(record(toChannel(flow('abc'), { capacity: 0, overflow: 'dropOldest' })).values).toEqual(['c']);
  });

  it("closes with the source's error, behind its values", () => {
    expect(record(toChannel(thenFails(1, 2, 3), { capacity: 1 }))).toMatchObject({
      values: [1, 2, 3],
      end: { error: 'why' },
    });
  });
});
