import { map, NEVER, of } from 'rxjs';
import { zipped } from 'rxjs-sluice';
import { diagram, endings, marble, run } from './support/marble';

const withOther = ({ notifier }) => (source) => zipped([source, notifier]).pipe(map((pair) => pair.join('')));
const values = { x: 'a1', y: 'b2', z: 'c3' };

describe('zipped', () => {
  endings(() => (source) => zipped([source, NEVER]));

  diagram('zipped([source, other])', ({ notifier }) => (source) => zipped([source, notifier]), {
    flow:     'abc|',
    holds:    '^--!^--!^--!',
    source:   'a---b---c---|',
    subs:     '^-----------!',
    notifier: ['---1---2---3---4', '^-----------!'],
    notifierName: 'other',
    output:   '---x---y---z|',
    values:   { x: ['a', '1'], y: ['b', '2'], z: ['c', '3'] },
  });

  marble('pulls a flow one value ahead', ({ notifier }) => (source) => zipped([source, notifier]), {
    pull:     'abc',
    source:   'a--b---c---|',
    subs:     '^----------!',
    notifier: ['---1---2---3---4', '^----------!'],
    output:   '---x---y---(z|)',
    values:   { x: ['a', '1'], y: ['b', '2'], z: ['c', '3'] },
  });

  marble('queues what cannot be held, and ends when that is used up', withOther, {
    source:   '(ab|)',
    subs:     '(^!)',
    notifier: ['---1---2---3', '^------!'],
    output:   '---x---(y|)',
    values,
  });

  marble('fails at once, though a value waits for its partner', withOther, {
    source:   'a-b--#',
    subs:     '^----!',
    notifier: ['-1------2', '^----!'],
    output:   '-x---#',
    values,
  });

  marble('fails behind the pairs that were complete', withOther, {
    source:   'ab--#',
    subs:     '^---!',
    notifier: ['-12', '^---!'],
    busy:     5,
    output:   '-x----y----#',
    values,
  });

  it('holds both flows for a slow consumer, and closes both at a stop', () => {
    run(({ busyFor, coldFlow, expectObservable, expectSubscriptions }) => {
      const [letters, digits] = [coldFlow('(abc|)'), coldFlow('--(123|)')];
      const pairs = zipped([letters, digits]).pipe(map((pair) => pair.join('')), busyFor(3));
      expectObservable(pairs, '------!').toBe('--x--y', values);
      [letters, digits].forEach(({ subscriptions }) => expectSubscriptions(subscriptions).toBe('^-----!'));
    });
  });

  it('completes without sources, and subscribes to none after one that is empty', () => {
    run(({ expectObservable, expectSubscriptions, cold }) => {
      const second = cold('-a');
      expectObservable(zipped([])).toBe('|');
      expectObservable(zipped([of(), second])).toBe('|');
      expectSubscriptions(second.subscriptions).toBe([]);
    });
  });
});
