import { BehaviorSubject, map, NEVER, pipe, startWith, tap } from 'rxjs';
import { pauseWhen } from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

/** The notifier's t pauses, and its f resumes. */
const switched = (...first: string[]) => ({ notifier }) =>
  pauseWhen<string>(notifier.pipe(startWith(...first), map((letter) => letter === 't')));

describe('pauseWhen', () => {
  diagram('pauseWhen(notifier), where t is true', switched(), {
    flow:       '-a--b-c-d|',
    holds:      '----^---!',
    source:     '-a--b-----c-d|',
    notifier: [ '---t----f', '^------------!' ],
    subs:       '^------------!',
    output:     '-a------b-c-d|',
  });

  marble('queues what a source that cannot be held emits during a pause', switched(), {
    source:     '-a--b-c------d-|',
    notifier: [ '---t----f', '^--------------!' ],
    subs:       '^--------------!',
    output:     '-a------(bc)-d-|',
  });

  endings(() => pauseWhen(NEVER));

  marble('starts paused, resumes, and pauses again', switched('t'), {
    pull:       'abcd',
    source:     'a----b----c-d-|',
    notifier: [ '---f--t---f', '^-------------!' ],
    subs:       '^-------------!',
    busy:       2,
    output:     '---a-b----c-d-|',
  });

  marble('takes no more from its source once its consumer has paused it', () => {
    const paused = new BehaviorSubject(false);
    return pipe(pauseWhen(paused), tap(() => paused.next(true)));
  }, {
    pull:   'abc',
    source: 'a',
    subs:   '^',
    output: 'a',
  });

  marble('completes behind the queued values', switched('t'), {
    source:     'ab|',
    notifier: [ '-----f', '^----!' ],
    subs:       '^-!',
    output:     '-----(ab|)',
  });

  marble('fails behind the queued values', switched('t'), {
    source:     'a#',
    notifier: [ '---f', '^--!' ],
    subs:       '^!',
    output:     '---(a#)',
  });

  marble('completes while paused if nothing is queued', switched('t'), {
    source:     '--|',
    notifier: [ '-', '^-!' ],
    subs:       '^-!',
    output:     '--|',
  });

  marble('resumes for good when the notifier completes', switched('t'), {
    source:     'a---b|',
    notifier: [ '--|', '^-!' ],
    subs:       '^----!',
    output:     '--a-b|',
  });

  marble('fails at once with the notifier', switched('t'), {
    source:     'a---b|',
    notifier: [ '--#', '^-!' ],
    subs:       '^-!',
    output:     '--#',
  });
});
