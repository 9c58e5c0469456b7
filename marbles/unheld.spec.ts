import { pipe } from 'rxjs';
import { buffered, unheld } from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

describe('unheld', () => {
  diagram('unheld()', unheld, {
    pull:   'abc',
    source: '(abc|)',
    subs:   '(^!)',
    busy:   3,
    output: '(abc|)',
  });

  endings(unheld);

  marble('leaves the queueing to the next stage', () => pipe(unheld(), buffered({ capacity: 0 })), {
    pull:   'abc',
    source: '(abc|)',
    subs:   '(^!)',
    busy:   3,
    output: 'a--b--c--|',
  });

  marble('stops a synchronous source', unheld, {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    take:   2,
    output: '(ab|)',
  });
});
