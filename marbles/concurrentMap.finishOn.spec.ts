import { of } from 'rxjs';
import { concurrentMap, concurrentMapOrdered } from 'rxjs-sluice';
import { thrower } from '../spec/support/helpers';
import { diagram, marble } from './support/marble';

const isDigit = (value: string) => /\d/.test(value);

describe('concurrencyPerKey', () => {
  diagram('concurrentMap(task, { key: isDigit, concurrencyPerKey: 2 })', ({ task }) => concurrentMap(task, { key: isDigit, concurrencyPerKey: 2 }), {
    file:   'concurrencyPerKey',
    source: 'abc1|',
    subs:   '^---!',
    tasks:  { a: ['------(A|)', '^-----!'], b: ['-------(B|)', '-^------!'], c: ['----(C|)', '------^---!'], 1: ['-(X|)', '---^!'] },
    output: '----X-A-B-(C|)',
  });
});

describe.each([concurrentMap, concurrentMapOrdered])('finishOn of %p', (operator) => {
  const finishing = (options = {}) => ({ task, notifier }) => operator(task, { concurrency: 2, finishOn: notifier, ...options }) as any;

  marble('lets the running tasks finish, and starts no other', finishing(), {
    source:   'abc---d',
    subs:     '^--!',
    notifier: ['---x', '^--!'],
    tasks:    { a: ['-----(A|)', '^----!'], b: ['------(B|)', '-^-----!'], c: ['|', ''] },
    output:   '-----A-(B|)',
  });

  marble('emits the results behind a value that waited for its key', finishing({ key: isDigit }), {
    source:   'ab1',
    subs:     '^---!',
    notifier: ['----x', '^---!'],
    tasks:    { a: ['------(A|)', '^-----!'], b: ['|', ''], 1: ['------(X|)', '--^-----!'] },
    output:   '------A-(X|)',
  });

  marble('fails behind the running tasks if the token fails', finishing(), {
    source:   'a',
    subs:     '^-!',
    notifier: ['--#', '^-!'],
    tasks:    { a: ['----(A|)', '^---!'] },
    output:   '----(A#)',
  });

  marble('keeps an earlier source error', finishing({ concurrency: 1 }), {
    source:   'ab#',
    subs:     '^-!',
    notifier: ['---x', '^--!'],
    tasks:    { a: ['-----(A|)', '^----!'], b: ['|', ''] },
    output:   '-----(A#)',
  });

  marble('never subscribes if the token is cancelled already', () => operator(() => of(1), { finishOn: of(0) }), {
    source: 'a',
    subs:   [],
    output: '|',
  });

  marble('lets go of the token at the end', finishing(), {
    source:   '--|',
    subs:     '^-!',
    notifier: ['-----x', '^-!'],
    output:   '--|',
  });
});

describe('finishOn', () => {
  diagram('concurrentMap(task, { concurrency: 2, finishOn: stop })', ({ task, notifier }) => concurrentMap(task, { concurrency: 2, finishOn: notifier }), {
    file:     'finishOn',
    source:   'a-b-c',
    subs:     '^----!',
    notifier: ['-----x', '^----!'],
    notifierName: 'stop',
    tasks:    { a: ['-------(A|)', '^------!'], b: ['--------(B|)', '--^-------!'], c: ['|', ''] },
    output:   '-------A--(B|)',
  });
});

describe('expand', () => {
  const links = { A: ['b', 'c'], B: ['d'] };
  const crawling = (options = {}) => ({ task }) =>
    concurrentMap(task, { concurrency: 2, expand: (page: string) => links[page] ?? [], ...options });

  diagram('concurrentMap(task, { expand: linksOf })', crawling(), {
    file:   'expand',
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
