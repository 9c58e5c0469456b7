import { merge, take, tap, timer } from 'rxjs';
import { Channel, firstOrError, flow, sendTo, singleOrNull } from 'rxjs-sluice';
import { run } from './support/marble';
import { into } from './support/into';

describe('Channel', () => {
  it.each([
    ['values',  '-a-b-|', '^----!'],
    ['nothing', '---|',   '^--!'],
    ['silence', '-',      '^'],
    ['a cause', '-a-#',   '^--!'],
  ])('delivers %s synchronously', (_, marble, subs) => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const channel = new Channel();
      const producer = cold(marble);
      expectObservable(channel).toBe(marble);
      expectObservable(into(channel)(producer)).toBe(marble);
      expectSubscriptions(producer.subscriptions).toBe(subs);
    });
  });

  it('keeps its buffer, and then its cause, for a late subscriber', () => {
    run(({ cold, expectObservable }) => {
      const channel = new Channel({ capacity: 2 });
      expectObservable(into(channel)(cold('ab#'))).toBe('ab#');
      expectObservable(channel, '-----^')         .toBe('-----(ab#)');
      expectObservable(channel, '-------^')       .toBe('-------#');
    });
  });

  it('makes a producer wait for a slow consumer, whose completion waits too', () => {
    run(({ busyFor, coldFlow, expectObservable, expectSubscriptions }) => {
      const channel = new Channel({ capacity: 1 });
      const producer = coldFlow('(abcd|)');
      expectObservable(channel.pipe(busyFor(5))) .toBe('a----b----c----d----|');
      expectObservable(into(channel)(producer))  .toBe('(ab)-c----(d|)');
      expectSubscriptions(producer.subscriptions).toBe('^---------!');
    });
  });

  it('shares values between subscribers in turn', () => {
    run(({ cold, expectObservable }) => {
      const channel = new Channel();
      expectObservable(channel).toBe('-a-c-|');
      expectObservable(channel).toBe('--b-d|');
      into(channel)(cold(            '-abcd|')).subscribe();
    });
  });

  it('skips a subscriber that is held', () => {
    run(({ busyFor, cold, expectObservable }) => {
      const channel = new Channel();
      expectObservable(channel.pipe(busyFor(5))).toBe('-a-------f----|');
      expectObservable(channel)                 .toBe('--bcd---e-|');
      into(channel)(cold(                             '-abcd---ef|')).subscribe();
    });
  });

  it('stays open, with its values, when a subscriber leaves', () => {
    run(({ cold, expectObservable, expectSubscriptions }) => {
      const channel = new Channel({ capacity: 5 });
      const producer = cold(                           '-a-b-c---|');
      expectObservable(channel, '^-!')           .toBe('-a');
      expectObservable(channel.pipe(take(1)), '------^').toBe('------(b|)');
      expectObservable(channel, '-------^')      .toBe('-------c-|');
      expectSubscriptions(producer.subscriptions).toBe('^--------!');
      into(channel)(producer).subscribe();
    });
  });

  it('stops its producer when the subscription to consume() ends', () => {
    run(({ busyFor, coldFlow, expectObservable, expectSubscriptions }) => {
      const channel = new Channel();
      const producer = coldFlow('(abcdef|)');
      expectObservable(channel.consume().pipe(busyFor(2), take(3))).toBe('a-b-(c|)');
      expectObservable(producer.pipe(sendTo(channel)))             .toBe('a-b-(c|)');
      expectSubscriptions(producer.subscriptions)                  .toBe('^---!');
    });
  });

  it('ends a held subscriber at once on cancel', () => {
    run(({ busyFor, cold, expectObservable }) => {
      const channel = new Channel({ capacity: 5 });
      cold(                                           'abc').subscribe((value) => channel.trySend(value));
      cold(                                           '----x').subscribe(() => channel.cancel('error'));
      expectObservable(channel.pipe(busyFor(9))).toBe('a---#');
    });
  });

  it('delivers a value that its subscriber sends after the one being handled', () => {
    run(({ cold, expectObservable }) => {
      const channel = new Channel<string>({ capacity: 1 });
      const echo = tap((value: string) => value === 'a' && channel.trySend('r'));
      expectObservable(channel.pipe(echo)).toBe('-(ar)-b|');
      into(channel)(cold(                       '-a----b|')).subscribe();
    });
  });

  it('lets the value being handled through before a cancel from its handler', () => {
    run(({ cold, expectObservable }) => {
      const channel = new Channel();
      expectObservable(channel.pipe(tap(() => channel.cancel()))).toBe('-(a|)');
      into(channel)(cold(                                              '-ab|')).subscribe();
    });
  });

  it('gives first… and single… no more than they need', () => {
    run(({ expectObservable }) => {
      const channel = new Channel({ capacity: 9 });
      into(channel)(flow('abcde')).subscribe();
      expectObservable(channel.pipe(firstOrError()))      .toBe('(a|)');
      expectObservable(channel.pipe(singleOrNull()), '-^').toBe('-(x|)', { x: null });
      expectObservable(channel, '--^')                    .toBe('--(de|)');
    });
  });

  it('gives a select exactly one value', () => {
    run(({ cold, expectObservable }) => {
      const [left, right] = [new Channel({ capacity: 1 }), new Channel({ capacity: 1 })];
      into(left)(cold( '--a')).subscribe();
      into(right)(cold('--b')).subscribe();
      expectObservable(merge(left, right, timer(5)).pipe(firstOrError())).toBe('--(a|)');
      expectObservable(right, '---^').toBe('---b');
    });
  });
});
