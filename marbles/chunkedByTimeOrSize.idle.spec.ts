import { map, pipe } from 'rxjs';
import { chunkedByTimeOrSize, type ChunkOptions } from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

const joined = (options: ChunkOptions<string>) => pipe(chunkedByTimeOrSize(options), map((chunk) => chunk.join('')));
const isDigit = (value: string) => /\d/.test(value);

diagram('chunkedByTimeOrSize({ maxIdle: 3, maxWait: 7 })', () => chunkedByTimeOrSize({ maxIdle: 3, maxWait: 7 }), {
  file:   'maxIdle',
  source: '-a-b----c-d-e-f-g----|',
  subs:   '^--------------------!',
  output: '------x--------y---z-|',
  values: { x: ['a', 'b'], y: ['c', 'd', 'e', 'f'], z: ['g'] },
});

describe.each([{}, { key: () => 0 }])('maxIdle with %p', (keyed) => {
  const idle = (options: ChunkOptions<string> = {}) => () => joined({ maxIdle: 3, ...keyed, ...options });

  endings(idle());

  marble('is a limit by itself', idle(), {
    source: 'a-b-c----d----|',
    subs:   '^-------------!',
    output: '-------x----d-|',
    values: { x: 'abc', d: 'd' },
  });

  marble('does not start maxWait anew', idle({ maxWait: 5 }), {
    source: 'a-b-c-d-----|',
    subs:   '^-----------!',
    output: '-----x---d--|',
    values: { x: 'abc', d: 'd' },
  });

  marble('starts anew after a flush', ({ notifier }) => idle({ flush: notifier })(), {
    source:   'a-b-----|',
    subs:     '^-------!',
    notifier: ['-x', '^-------!'],
    output:   '-a---b--|',
  });

  marble('goes on filling a quiet chunk while the consumer is busy', idle(), {
    source: 'a---b---c----|',
    subs:   '^------------!',
    busy:   7,
    output: '---a------x------|',
    values: { a: 'a', x: 'bc' },
  });

  marble('does not count its own hold as quiet', idle({ maxWeight: 3, weigh: (value) => (value === 'd' ? 0 : 2) }), {
    flow:   'abc-d--------|',
    holds:  '--^----!',
    source: 'abc------d--------|',
    subs:   '^-----------------!',
    busy:   6,
    output: '-a-----b-----x-----|',
    values: { a: 'a', b: 'b', x: 'cd' },
  });
});

marble('times each key by itself', () => joined({ maxIdle: 3, key: isDigit }), {
  source: 'a1b-c-----|',
  subs:   '^---------!',
  output: '----1--x--|',
  values: { 1: '1', x: 'abc' },
});

marble("goes with timerStart: 'previousChunk'", () => joined({ maxIdle: 3, maxWait: 6, timerStart: 'previousChunk' }), {
  source: '-a------bc-----|',
  subs:   '^--------------!',
  output: '----a-----x----|',
  values: { a: 'a', x: 'bc' },
});
