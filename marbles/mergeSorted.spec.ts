import { EMPTY } from 'rxjs';
import { mergeSorted } from 'rxjs-sluice';
import { thrower } from '../spec/support/helpers';
import { diagram, endings, marble } from './support/marble';

const alphabetically = (a: string, b: string) => a.toLowerCase().localeCompare(b.toLowerCase());
const by = (compare) => ({ notifier }) => (source) => mergeSorted<string>([source, notifier], compare);

describe('mergeSorted', () => {
  endings(() => (source) => mergeSorted([EMPTY, source], alphabetically));

  diagram('mergeSorted([source, other], compare)', by(alphabetically), {
    flow:     'adf|',
    holds:    '^-!^-----!^--!',
    source:   'a--d------f---|',
    subs:     '^-------------!',
    notifier: ['--b---c--e---|', '^------------!'],
    notifierName: 'other',
    output:   '--ab--c--de--f|',
  });

  marble('pulls a flow one value ahead', by(alphabetically), {
    pull:     'adf',
    source:   'a-d------f---|',
    subs:     '^------------!',
    notifier: ['--b---c--e---|', '^------------!'],
    output:   '--(ab)c--(de)(f|)',
  });

  marble('gives a tie to the earlier source', by(alphabetically), {
    source:   '--a|',
    subs:     '^--!',
    notifier: ['A|', '^!'],
    output:   '--a(A|)',
  });

  marble("fails behind the failed source's own values", by(alphabetically), {
    source:   'bd#',
    subs:     '^-!',
    notifier: ['----a--c----e--f', '^-----------!'],
    output:   '----a--(bc)-(d#)',
  });

  marble('fails at once if compare throws', by(thrower('error')), {
    source:   'a',
    subs:     '^-!',
    notifier: ['--b', '^-!'],
    output:   '--#',
  });

  marble('says what compare must return', by((a, b) => a > b), {
    source:   'a',
    subs:     '^-!',
    notifier: ['--b', '^-!'],
    output:   '--#',
    error:    new TypeError('mergeSorted: what compare returns must be a number; got true. Return a negative number, 0 or a positive one, as for sort'),
  });
});
