import { EmptyError, SequenceError } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

const emits = (value: unknown) => ({ notification: '(x|)', values: { x: value } });
const fails = (type: unknown) => ({ notification: '#', error: expect.any(type) });

const forms = [
  { name: 'singleResult',  none: emits({ status: 'empty' }), one: emits({ status: 'value', value: 'a' }), many: emits({ status: 'many', first: 'a', second: 'b' }) },
  { name: 'singleOrError', none: fails(EmptyError),          one: emits('a'),                             many: fails(SequenceError) },
  { name: 'singleOrNull',  none: emits(null),                one: emits('a'),                             many: emits(null) },
];

describe.each(forms)('$name', ({ name, none, one, many }) => {
  const single = (predicate?) => () => sluice[name](predicate);

  diagram(`${name}()`, single(), {
    source: '---a-----b---c-|',
    subs:   '^--------!',
    output: '---------' + many.notification,
    ...many,
  });

  endings(single(), { output: '---' + none.notification, ...none });

  marble('answers one value at completion', single(), {
    source: '-a--|',
    subs:   '^---!',
    output: '----' + one.notification,
    ...one,
  });

  marble('waits on a source that emits once and stays open', single(), {
    source: '-a-',
    subs:   '^',
    output: '-',
  });

  marble('passes on an error that follows the value', single(), {
    source: '-a-#',
    subs:   '^--!',
    output: '---#',
  });

  marble('counts only the values that match', single((value, index) => value !== 'z' && index > 0), {
    source: '-y-z-a-z-|',
    subs:   '^--------!',
    output: '---------' + one.notification,
    ...one,
  });

  marble('stops a synchronous source at the second value', single(), {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    output: many.notification,
    ...many,
  });

  marble('is not disturbed by a slow consumer that pushes back', single(), {
    pull:     'abcd',
    source:   '(ab)',
    subs:     '(^!)',
    busy:     5,
    feedback: { 0: 'r' },
    output:   many.notification,
    ...many,
  });
});
