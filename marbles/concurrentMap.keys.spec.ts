import { pipe } from 'rxjs';
import { concurrentMap, concurrentMapOrdered, conflate } from 'rxjs-sluice';
import { diagram, marble } from './support/marble';

/** a and A share a key. */
const key = (letter: string) => letter.toLowerCase();
const keyed = (operator, options) => ({ task }) => operator(task, { key, ...options });

describe('key', () => {
  marble("runs one key's values in turn, and others beside them", keyed(concurrentMap, { concurrency: 2 }), {
    source:    'aAb|',
    subs:      '^--!',
    tasks: {
      a: [     '-----(1|)',
               '^----!' ],
      A: [          '--(2|)',
               '-----^-!' ],
      b: [       '-(3|)',
               '--^!' ],
    },
    output:    '---3-1-(2|)',
  });

  marble('starts the oldest of the values that could start', keyed(concurrentMap, { concurrency: 1 }), {
    source:    'abAc|',
    subs:      '^---!',
    tasks: {
      a: [     '----|',
               '^---!' ],
      b: [         '-|',
               '----^!' ],
      A: [          '-|',
               '-----^!' ],
      c: [           '-|',
               '------^!' ],
    },
    output:    '-------|',
  });

  marble("keeps the source's order, with a window from the oldest value not yet emitted", keyed(concurrentMapOrdered, { concurrency: 2, readAhead: 1 }), {
    source:    'aAbc|',
    subs:      '^---!',
    tasks: {
      a: [     '------(1|)',
               '^-----!' ],
      A: [           '---(2|)',
               '------^--!' ],
      b: [       '-(3|)',
               '--^!' ],
      c: [           '-(4|)',
               '------^!' ],
    },
    output:    '------1--(234|)',
  });

  marble('after a failure, runs the values before it and none after it', keyed(concurrentMapOrdered, { concurrency: 2 }), {
    source:    'aAbBc---|',
    subs:      '^----!',
    tasks: {
      a: [     '-------(1|)',
               '^------!' ],
      A: [            '--(2|)',
               '-------^-!' ],
      b: [       '---#',
               '--^--!' ],
      B: [     '|', '' ],
      c: [     '|', '' ],
    },
    output:    '-------1-(2#)',
  });

  marble('holds its source once prefetch values wait', keyed(concurrentMap, { key: () => 0, prefetch: 2 }), {
    pull:      'abcd',
    source:    '(abc)-d-|',
    subs:      '^-------!',
    tasks: {
      a: [     '------|',
               '^-----!' ],
      b: [           '--|',
               '------^-!' ],
      c: [             '-|',
               '--------^!' ],
      d: [              '-|',
               '---------^!' ],
    },
    output:    '----------|',
  });

  marble('with no prefetch, lets one value wait for its key', keyed(concurrentMap, { prefetch: 0 }), {
    pull:      'aAb',
    source:    '(aA)-(b|)',
    subs:      '^----!',
    tasks: {
      a: [     '-----|',
               '^----!' ],
      A: [          '-|',
               '-----^!' ],
      b: [          '-|',
               '-----^!' ],
    },
    output:    '------|',
  });

  const refusing = (letter: string) => {
    if (letter === 'x') throw 'error';
  };
  marble('fails behind the earlier values when it throws', keyed(concurrentMapOrdered, { key: refusing }), {
    source:    'axb|',
    subs:      '^!',
    tasks:     { a: ['---(1|)', '^--!'] },
    output:    '---(1#)',
  });
});

describe('prefetch: 0', () => {
  marble('after conflate, gives each task the newest value', ({ task }) => pipe(conflate(), concurrentMap<string, any>(task, { concurrency: 1, prefetch: 0 })), {
    source:    'abc-d|',
    subs:      '^----!',
    tasks: {
      a: [     '---|',
               '^--!' ],
      b: [     '|', '' ],
      c: [        '---|',
               '---^--!' ],
      d: [           '-|',
               '------^!' ],
    },
    output:    '-------|',
  });
});

const isDigit = (value: string) => /\d/.test(value);

describe('concurrencyPerKey', () => {
  diagram('concurrentMap(task, { key: isDigit, concurrencyPerKey: 2, prefetch: 2 })', ({ task }) => concurrentMap(task, { key: isDigit, concurrencyPerKey: 2, prefetch: 2 }), {
    file:   'concurrencyPerKey',
    flow:   'abc1d|',
    holds:  '----^-!',
    source: 'abc1d--|',
    subs:   '^------!',
    tasks:  { a: ['------(A|)', '^-----!'], b: ['-------(B|)', '-^------!'], c: ['----(C|)', '------^---!'], d: ['---(D|)', '--------^--!'], 1: ['-(X|)', '---^!'] },
    output: '----X-A-B-C(D|)',
  });

  marble('runs two tasks of a key at once', ({ task }) => concurrentMap(task, { key: isDigit, concurrencyPerKey: 2 }), {
    source: 'abc1|',
    subs:   '^---!',
    tasks:  { a: ['------(A|)', '^-----!'], b: ['-------(B|)', '-^------!'], c: ['----(C|)', '------^---!'], 1: ['-(X|)', '---^!'] },
    output: '----X-A-B-(C|)',
  });
});
