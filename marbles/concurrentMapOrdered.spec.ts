import { of } from 'rxjs';
import { concurrentMapOrdered } from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

const ordered = (options) => ({ task }) => concurrentMapOrdered<string, any>(task, options);
const upperCase = (options) => () => concurrentMapOrdered((value: string) => of(value.toUpperCase()), options);

describe('concurrentMapOrdered', () => {
  diagram('concurrentMapOrdered(task, 2)', ordered(2), {
    flow:   '-abcd|',
    holds:  '---^--!^!',
    source: '-abc---d-|',
    subs:   '^--------!',
    tasks:  { a: ['-------(A|)', '-^------!'], b: ['----(B|)', '--^---!'], c: ['------(C|)', '------^-----!'], d: ['---(D|)', '--------^--!'] },
    output: '--------(AB)(CD|)',
  });

  marble('emits results in order', ordered(2), {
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
    output:    '--------(AB)C--|',
  });

  endings(ordered(2));

  marble('reuses a slot behind a slow first task', ordered(2), {
    source: '(abc|)',
    subs:   '(^!)',
    tasks: {
      a: ['4s (A|)', '^ 3999ms !'],
      b: ['1s (B|)', '^ 999ms !'],
      c: ['1s (C|)', '1s ^ 999ms !'],
    },
    output: '4s (ABC|)',
  });

  marble('streams the oldest task and buffers the later ones', ordered(2), {
    source:    'ab|',
    subs:      '^-!',
    tasks: {
      a: [     '-1-2--|',
               '^-----!' ],
      b: [      '-3------4|',
               '-^--------!' ],
    },
    output:    '-1-2--3--4|',
  });

  marble('starts no more than concurrency + readAhead', ordered({ concurrency: 2, readAhead: 1 }), {
    source:    'abcd|',
    subs:      '^---!',
    tasks: {
      a: [     '------(A|)',
               '^-----!' ],
      b: [      '(B|)',
               '-(^!)' ],
      c: [       '(C|)',
               '--(^!)' ],
      d: [           '------(D|)',
               '------^-----!' ],
    },
    output:    '------(ABC)-(D|)',
  });

  marble('holds the source only once a value waits for a slot', ordered(1), {
    pull:      'abc',
    source:    '(ab)-c----|',
    subs:      '^---------!',
    tasks: {
      a: [     '-----(A|)',
               '^----!' ],
      b: [          '-----(B|)',
               '-----^----!' ],
      c: [               '-----(C|)',
               '----------^----!' ],
    },
    output:    '-----A----B----(C|)',
  });

  marble('does not read ahead while the consumer holds', upperCase(2), {
    pull:   'abcde',
    source: '(abcd)-e------|',
    subs:   '^-------------!',
    busy:   7,
    output: 'A------B------C------D------E------|',
  });

  marble('cancels its tasks on unsubscription', ordered(2), {
    source:    'abc---|',
    unsub:     '----!',
    subs:      '^---!',
    tasks: {
      a: [     '--A---|',
               '^---!' ],
      b: [      '-B----|',
               '-^--!' ],
      c: [     'C|', '' ],
    },
    output:    '--A-',
  });

  marble('stops a synchronous source', upperCase(2), {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    take:   2,
    output: '(AB|)',
  });

  marble('keeps the order of values that the consumer pushes back', upperCase(1), {
    source:   '-a------b|',
    subs:     '^--------!',
    feedback: { 0: 'rs', 1: 't' },
    output:   '-(ARST)-B|',
  });

  describe('errors', () => {
    marble('a failure cancels later tasks, and waits for earlier ones', ordered(3), {
      source:    'abcd------|',
      subs:      '^---!',
      tasks: {
        a: [     '------(A|)',
                 '^-----!' ],
        b: [      '-B-#',
                 '-^--!' ],
        c: [       '-C---|',
                 '--^-!' ],
        d: [     'D|', '' ],
      },
      output:    '------(AB#)',
    });

    marble('an earlier task that fails later still comes first', ordered(2), {
      source:    'ab|',
      subs:      '^-!',
      tasks: {
        a: [     '-----#',
                 '^----!' ],
        b: [      '-B#',
                 '-^-!' ],
      },
      output:    '-----#',
    });

    marble('a source error follows the results of all values before it', ordered(1), {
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

    marble('an error waits for the consumer', ordered(1), {
      source:    'a---|',
      subs:      '^-!',
      tasks:     { a: ['-A#', '^-!'] },
      busy:      5,
      output:    '-A----#',
    });

    marble('failFast cancels everything, and does not wait for the consumer', ordered({ concurrency: 2, failFast: true }), {
      source:    'ab-----|',
      subs:      '^--!',
      tasks: {
        a: [     '-AA---|',
                 '^--!' ],
        b: [      '--#',
                 '-^-!' ],
      },
      busy:      9,
      output:    '-A-#',
    });

    marble('failFast does not wait with a source error', ordered({ failFast: true }), {
      source:    'a-#',
      subs:      '^-!',
      tasks:     { a: ['---A|', '^-!'] },
      output:    '--#',
    });

    marble('failFast still lets tasks finish when the source completes', ordered({ failFast: true }), {
      source:    'a-|',
      subs:      '^-!',
      tasks:     { a: ['---A|', '^---!'] },
      output:    '---A|',
    });
  });
});
