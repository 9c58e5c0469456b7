import { buffered, type BufferedOptions, BufferOverflowError, conflate } from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

const buffer = (options: BufferedOptions<string>) => () => buffered(options);

describe('buffered', () => {
  diagram('buffered({ capacity: 2 })', buffer({ capacity: 2 }), {
    flow:   'abcd|',
    holds:  '--^--!^---!',
    source: 'abc---d----|',
    subs:   '^----------!',
    busy:   5,
    output: 'a----b----c----d----|',
  });

  marble('pulls a flow two values ahead', buffer({ capacity: 2 }), {
    pull:   'abcde',
    source: '(abc)d----e----|',
    subs:   '^--------------!',
    busy:   5,
    output: 'a----b----c----d----e----|',
  });

  endings(buffer({}));

  marble('passes holds straight on with capacity 0', buffer({ capacity: 0 }), {
    pull:   'ab',
    source: 'a--b--|',
    subs:   '^-----!',
    busy:   3,
    output: 'a--b--|',
  });

  marble('never holds with capacity Infinity', buffer({ capacity: Infinity }), {
    pull:   'abc',
    source: '(abc|)',
    subs:   '(^!)',
    busy:   2,
    output: 'a-b-c-|',
  });

  marble('keeps queueing a source that cannot be held, and then its error', buffer({ capacity: 1 }), {
    source: 'abcd#',
    subs:   '^---!',
    busy:   5,
    output: 'a----b----c----d----#',
  });

  marble('dropOldest keeps the newest, and never holds', buffer({ capacity: 2, overflow: 'dropOldest' }), {
    pull:   'abcde',
    source: '(abcde|)',
    subs:   '(^!)',
    busy:   2,
    output: 'a-d-e-|',
  });

  marble('dropLatest keeps the oldest, and never holds', buffer({ capacity: 2, overflow: 'dropLatest' }), {
    pull:   'abcde',
    source: '(abcde|)',
    subs:   '(^!)',
    busy:   2,
    output: 'a-b-c-|',
  });

  marble('a drop policy with capacity 0 has one slot', buffer({ capacity: 0, overflow: 'dropLatest' }), {
    source: 'abc|',
    subs:   '^--!',
    busy:   5,
    output: 'a----b----|',
  });

  marble('error unsubscribes at the overflow, and fails after the queued values', buffer({ capacity: 2, overflow: 'error' }), {
    source: 'abcde|',
    subs:   '^--!',
    busy:   5,
    output: 'a----b----c----#',
    error:  new BufferOverflowError(2),
  });

  marble('error with capacity 0 passes values while nobody holds', buffer({ capacity: 0, overflow: 'error' }), {
    source: 'a--bc|',
    subs:   '^---!',
    busy:   2,
    output: 'a--b-#',
    error:  new BufferOverflowError(0),
  });

  marble('stops a synchronous source', buffer({}), {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    take:   2,
    output: '(ab|)',
  });

  marble('keeps the order of values that the consumer pushes back', buffer({ capacity: 0 }), {
    source:   '-a------|',
    subs:     '^-------!',
    feedback: { 0: 'rs', 1: 't' },
    output:   '-(arst)-|',
  });
});

describe('conflate', () => {
  diagram('conflate()', conflate, {
    source: '-abcd-efg-h|',
    subs:   '^----------!',
    busy:   4,
    output: '-a---d---g---h---|',
  });

  endings(conflate);

  marble('delivers the first and the last value of a fast source', conflate, {
    pull:   'abcdef',
    source: '(abcdef|)',
    subs:   '(^!)',
    busy:   3,
    output: 'a--f--|',
  });

  marble('stops a synchronous source', conflate, {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    take:   2,
    output: '(ab|)',
  });

  marble('keeps the newest of the values that the consumer pushes back', conflate, {
    source:   '-a---|',
    subs:     '^----!',
    feedback: { 0: 'rs' },
    output:   '-(as)|',
  });
});
