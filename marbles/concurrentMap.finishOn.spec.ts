import { of } from 'rxjs';
import { concurrentMap, concurrentMapOrdered } from 'rxjs-sluice';
import { diagram, marble } from './support/marble';

const isDigit = (value: string) => /\d/.test(value);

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
    file:   'finishOn',
    flow:   'a-b-c-d',
    holds:  '----^-!',
    source: 'a-b-c',
    subs:   '^-----!',
    notifier: ['------x', '^-----!'],
    notifierName: 'stop',
    tasks:  { a: ['-------(A|)', '^------!'], b: ['--------(B|)', '--^-------!'], c: ['|', ''] },
    output: '-------A--(B|)',
  });

  marble('lets the running tasks finish, and starts no other', ({ task, notifier }) => concurrentMap(task, { concurrency: 2, finishOn: notifier }), {
    source:   'a-b-c',
    subs:     '^----!',
    notifier: ['-----x', '^----!'],
    tasks:    { a: ['-------(A|)', '^------!'], b: ['--------(B|)', '--^-------!'], c: ['|', ''] },
    output:   '-------A--(B|)',
  });
});
