import { of } from 'rxjs';
import { concurrentMap } from 'rxjs-sluice';
import { thrower } from '../spec/support/helpers';
import { diagram, endings, marble } from './support/marble';

const unordered = (options) => ({ task }) => concurrentMap<string, any>(task, options);
const upperCase = (options) => () => concurrentMap((value: string) => of(value.toUpperCase()), options);

describe('concurrentMap', () => {
  diagram('concurrentMap(task, 2)', unordered(2), {
    flow:   '-abcd|',
    holds:  '---^--!^!',
    source: '-abc---d-|',
    subs:   '^--------!',
    tasks:  { a: ['-------(A|)', '-^------!'], b: ['----(B|)', '--^---!'], c: ['------(C|)', '------^-----!'], d: ['---(D|)', '--------^--!'] },
    output: '------B-A--D(C|)',
  });

  marble('emits results as they come', unordered(2), {
    source:    '-abc-----------|',
    subs:      '^--------------!',
    tasks: {
      a: [      '-------(A|)',
               '-^------!' ],
      b: [       '---(B|)',
               '--^--!' ],
      c: [          '-------(C|)',
               '-----^------!' ],
    },
    output:    '-----B--A---C--|',
  });

  endings(unordered(2));

  marble('interleaves many-valued tasks, and keeps that order while held', unordered(2), {
    source:    'ab|',
    subs:      '^-!',
    tasks: {
      a: [     '-1-3|',
               '^---!' ],
      b: [      '-2-4|',
               '-^---!' ],
    },
    busy:      4,
    output:    '-1---2---3---4---|',
  });

  marble('keeps a slot taken until its result has been emitted', upperCase(2), {
    pull:   'abcde',
    source: '(abcd)-e------|',
    subs:   '^-------------!',
    busy:   7,
    output: 'A------B------C------D------E------|',
  });

  marble("delivers a task's error at once, and cancels the others", unordered(2), {
    source:    'abc----|',
    subs:      '^--!',
    tasks: {
      a: [     '-AA---|',
               '^--!' ],
      b: [      '--#',
               '-^-!' ],
      c: [     'C|', '' ],
    },
    busy:      9,
    output:    '-A-#',
  });

  marble('delivers a source error after earlier values', unordered(1), {
    source:    'ab#',
    subs:      '^-!',
    tasks: {
      a: [     '---(A|)',
               '^--!' ],
      b: [        '---(B|)',
               '---^--!' ],
    },
    output:    '---A--(B#)',
  });

  marble('delivers a source error at once with failFast', unordered({ failFast: true }), {
    source: 'a-#',
    subs:   '^-!',
    tasks:  { a: ['---A|', '^-!'] },
    output: '--#',
  });

  marble('cancels its tasks on unsubscription', unordered(2), {
    source: 'a-----|',
    unsub:  '---!',
    subs:   '^--!',
    tasks:  { a: ['-A---A|', '^--!'] },
    output: '-A-',
  });

  marble('stops a synchronous source', upperCase(2), {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    take:   2,
    output: '(AB|)',
  });

  marble('runs the values that the consumer pushes back', upperCase(1), {
    source:   '-a------b|',
    subs:     '^--------!',
    feedback: { 0: 'rs', 1: 't' },
    output:   '-(ARST)-B|',
  });
});

describe('expand', () => {
  const links = { A: ['b', 'c'], B: ['d'] };
  const crawling = (options = {}) => ({ task }) =>
    concurrentMap(task, { concurrency: 2, expand: (page: string) => links[page] ?? [], ...options });

  diagram('concurrentMap(task, { concurrency: 2, expand: linksOf })', crawling(), {
    file:   'expand',
    flow:   'a--e|',
    holds:  '---^---!',
    source: 'a--e----|',
    subs:   '^-------!',
    tasks:  { a: ['--(A|)', '^-!'], b: ['---(B|)', '--^--!'], c: ['-----(C|)', '--^----!'], e: ['----(E|)', '-----^---!'], d: ['-----(D|)', '-------^----!'] },
    output: '--A--B-C-E--(D|)',
  });

  marble('runs the values that follow from each result', crawling(), {
    source: '(a|)',
    subs:   '(^!)',
    tasks:  { a: ['--(A|)', '^-!'], b: ['---(B|)', '--^--!'], c: ['-----(C|)', '--^----!'], d: ['-----(D|)', '-----^----!'] },
    output: '--A--B-C--(D|)',
  });

  marble('puts what follows behind the values that wait', crawling({ concurrency: 1 }), {
    source: '(ax|)',
    subs:   '(^!)',
    tasks:  { a: ['-(A|)', '^!'], x: ['-|', '-^!'], b: ['-|', '--^!'], c: ['-|', '---^!'] },
    output: '-A--|',
  });

  marble('expands a result only when it is emitted', crawling(), {
    source: '(xa|)',
    subs:   '(^!)',
    busy:   5,
    tasks:  { x: ['-(X|)', '^!'], a: ['--(A|)', '^-!'], b: ['-|', '------^!'], c: ['-|', '------^!'] },
    output: '-X----A----|',
  });

  marble('fails as a task does if it throws', crawling({ expand: thrower('error') }), {
    source: 'ax',
    subs:   '^-!',
    tasks:  { a: ['--(A|)', '^-!'], x: ['-----|', '-^!'] },
    output: '--(A#)',
  });
});
