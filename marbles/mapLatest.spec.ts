import { of, pipe, windowCount } from 'rxjs';
import { mapLatest } from 'rxjs-sluice';
import { thrower } from '../spec/support/helpers';
import { diagram, endings, marble } from './support/marble';

const latest = ({ task }) => mapLatest<string, any>(task);
const upperCase = () => mapLatest((value: string) => of(value.toUpperCase()));

describe('mapLatest', () => {
  diagram('mapLatest(task)', latest, {
    source:    '-a-----b--c-|',
    subs:      '^-----------!',
    tasks: {
      a: [      '----(A|)',
               '-^---!' ],
      b: [            '----(B|)',
               '-------^--!' ],
      c: [               '----(C|)',
               '----------^---!' ],
    },
    output:    '-----A--------(C|)',
  });

  endings(latest);

  marble("fails with the running task's error", latest, {
    source: 'a-----b|',
    subs:   '^--!',
    tasks:  { a: ['-A-#', '^--!'] },
    output: '-A-#',
  });

  marble('cancels the running task at a source error', latest, {
    source: 'a--#',
    subs:   '^--!',
    tasks:  { a: ['-A---A|', '^--!'] },
    output: '-A-#',
  });

  marble('cancels the running task on unsubscription', latest, {
    source: 'a-----|',
    unsub:  '---!',
    subs:   '^--!',
    tasks:  { a: ['-A---A|', '^--!'] },
    output: '-A-',
  });

  marble('never holds its source, and keeps the newest value while a result waits', upperCase, {
    pull:   'abcde',
    source: '(abcde|)',
    subs:   '(^!)',
    busy:   4,
    output: 'A---B---E---|',
  });

  marble('puts a source error behind the result that waits, and runs nothing more', upperCase, {
    source: 'abc#',
    subs:   '^--!',
    busy:   5,
    output: 'A----B----#',
  });

  marble('stops a synchronous source', upperCase, {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    take:   2,
    output: '(AB|)',
  });

  marble('runs the newest of the values that the consumer pushes back', upperCase, {
    source:   '-a----|',
    subs:     '^-----!',
    feedback: { 0: 'rs' },
    output:   '-(AS)-|',
  });
});

describe("mapLatest with onNewer: 'finish'", () => {
  marble('lets the running task emit, and then runs the newest value', ({ task }) => mapLatest<string, any>(task, { onNewer: 'finish' }), {
    source:    'abc|',
    subs:      '^--!',
    tasks: {
      a: [     '----(A|)',
               '^---!' ],
      b: [     '|', '' ],
      c: [         '--(C|)',
               '----^-!' ],
    },
    output:    '----A-(C|)',
  });
});

describe.each([{}, { key: () => 0 }])('mapLatest with %p', (options) => {
  marble('holds a source of windows while a result waits', () => pipe(windowCount<string>(1), mapLatest((window) => window, options)), {
    flow:   'abc|',
    holds:  '-^-!^-!',
    source: 'ab--c--|',
    subs:   '^------!',
    busy:   3,
    output: 'a--b--c--|',
  });
});

describe('mapLatest with a key', () => {
  const isDigit = (value: string) => /\d/.test(value);
  const perKind = (options = {}) => ({ task }) => mapLatest<string, any>(task, { key: isDigit, ...options });

  diagram('mapLatest(task, { key: isDigit })', perKind(), {
    file:   'latestPerKey',
    source: '-a-1-b---|',
    subs:   '^--------!',
    tasks: {
      a: [   '-----(A|)',
            '-^---!' ],
      1: [     '-----(X|)',
            '---^----!' ],
      b: [       '-----(B|)',
            '-----^----!' ],
    },
    output: '--------X-(B|)',
  });

  endings(perKind());

  marble("keeps onNewer: 'finish' for each key", perKind({ onNewer: 'finish' }), {
    source: 'ab1c|',
    subs:   '^---!',
    tasks:  { a: ['-----(A|)', '^----!'], b: ['|', ''], 1: ['--(X|)', '--^-!'], c: ['-(C|)', '-----^!'] },
    output: '----XA(C|)',
  });

  marble("cancels every key at one task's error", perKind(), {
    source: 'a1----|',
    subs:   '^--!',
    tasks:  { a: ['---#', '^--!'], 1: ['-', '-^-!'] },
    output: '---#',
  });

  marble('keeps the newest value of each key while a result waits', () => mapLatest((value: string) => of(value), { key: isDigit }), {
    pull:   'ab1c2d',
    source: '(ab1c2d|)',
    subs:   '(^!)',
    busy:   2,
    output: 'a-b-2-d-|',
  });

  marble('puts an error from key behind the result that waits', () => mapLatest((value: string) => of(value), { key: (value) => value === 'c' && thrower('error')() }), {
    source: 'abc-|',
    subs:   '^-!',
    busy:   5,
    output: 'a----b----#',
  });
});
