import { map, pipe } from 'rxjs';
import { chunkedByTimeOrSize, type ChunkOptions } from 'rxjs-sluice';
import { thrower } from '../spec/support/helpers';
import { diagram, endings, marble } from './support/marble';

const isDigit = (value: string) => /\d/.test(value);
const perKind = (options: ChunkOptions<string>) => () =>
  pipe(chunkedByTimeOrSize({ key: isDigit, ...options }), map((chunk) => chunk.join('')));

describe('chunkedByTimeOrSize with a key', () => {
  endings(perKind({ maxSize: 2, maxWait: 9 }));

  diagram('chunkedByTimeOrSize({ key: isDigit, maxSize: 3 })', () => chunkedByTimeOrSize({ key: isDigit, maxSize: 3 }), {
    file:   'chunksPerKey',
    flow:   '-a1b-c2-3-d|',
    holds:  '--------^--!',
    source: '-a1b-c2-3----d|',
    subs:   '^-------------!',
    busy:   6,
    output: '-----x-----y-----z-----|',
    values: { x: ['a', 'b', 'c'], y: ['1', '2', '3'], z: ['d'] },
  });

  marble('gives each key its own size and time', () => chunkedByTimeOrSize({ key: isDigit, maxSize: 3, maxWait: 7 }), {
    source: '-a1b-c2-----d--|',
    subs:   '^--------------!',
    output: '-----x---y-----(z|)',
    values: { x: ['a', 'b', 'c'], y: ['1', '2'], z: ['d'] },
  });

  marble("times each key from its last value with 'lastItem'", perKind({ maxWait: 3, timerStart: 'lastItem' }), {
    source: 'a1b-c----|',
    subs:   '^--------!',
    output: '----x--y-|',
    values: { x: '1', y: 'abc' },
  });

  marble('cuts the oldest chunk at maxPending', perKind({ maxSize: 9, maxPending: 3 }), {
    source: 'a12b---|',
    subs:   '^------!',
    output: '--xy---(z|)',
    values: { x: 'a', y: '12', z: 'b' },
  });

  marble('weighs each key by itself', perKind({ maxWeight: 5, weigh: (value) => Number(value) || 1 }), {
    source: '3a4b1|',
    subs:   '^----!',
    output: '--x-y(z|)',
    values: { x: '3', y: '41', z: 'ab' },
  });

  marble('cuts all at a flush, oldest first', ({ notifier }) => perKind({ maxSize: 9, flush: notifier })(), {
    source:   '1a2------|',
    subs:     '^--------!',
    notifier: ['----f', '^--------!'],
    output:   '----(xy)-|',
    values:   { x: '12', y: 'a' },
  });

  marble('lets an overdue chunk fill while downstream holds', perKind({ maxWait: 1 }), {
    source: 'a-1-2-------|',
    subs:   '^-----------!',
    busy:   5,
    output: '-x----y-----|',
    values: { x: 'a', y: '12' },
  });

  marble('does not let a busy key starve an overdue one', perKind({ maxSize: 2, maxWait: 1 }), {
    pull:   '1abcdefgh',
    source: '(1abcd)-(ef)------------(gh)----|',
    subs:   '^-------------------------------!',
    busy:   8,
    output: 'v-------w-------x-------y-------z-------|',
    values: { v: 'ab', w: 'cd', x: '1', y: 'ef', z: 'gh' },
  });

  marble('emits the open chunks before an error from key', perKind({ maxSize: 9, key: (value) => (value === 'x' ? thrower('error')() : value) }), {
    source: 'ab-x-',
    subs:   '^--!',
    output: '---(ab#)',
  });
});
