import { EmptyError } from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

const forms = [
  { name: 'firstResult',  found: { status: 'value', value: 'a' }, whenEmpty: { output: '---(x|)', values: { x: { status: 'empty' } } } },
  { name: 'firstOrError', found: 'a',                             whenEmpty: { output: '---#', error: expect.any(EmptyError) } },
  { name: 'firstOrNull',  found: 'a',                             whenEmpty: { output: '---(x|)', values: { x: null } } },
];

describe.each(forms)('$name', ({ name, found, whenEmpty }) => {
  const first = (predicate?) => () => sluice[name](predicate);
  const values = { x: found };

  diagram(`${name}()`, first(), {
    source: '-----a---b---c-|',
    subs:   '^----!',
    output: '-----(x|)',
    values,
  });

  endings(first(), whenEmpty);

  marble('answers at once on a source that stays open', first(), {
    source: '-a-',
    subs:   '^!',
    output: '-(x|)',
    values,
  });

  marble('skips the values that do not match', first((value, index) => value !== 'z' && index > 0), {
    source: '-y-z-a-b-|',
    subs:   '^----!',
    output: '-----(x|)',
    values,
  });

  marble('stops a synchronous source at the first value', first(), {
    push:   'abcd',
    source: 'a',
    subs:   '(^!)',
    output: '(x|)',
    values,
  });

  marble('is not disturbed by a slow consumer that pushes back', first(), {
    pull:     'abcd',
    source:   'a',
    subs:     '(^!)',
    busy:     5,
    feedback: { 0: 'r' },
    output:   '(x|)',
    values,
  });
});
