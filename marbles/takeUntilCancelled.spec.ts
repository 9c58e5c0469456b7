import { of, pipe, Subscription } from 'rxjs';
import { chunkedByTimeOrSize, takeUntilCancelled } from 'rxjs-sluice';
import { diagram, endings, marble } from './support/marble';

const abortError = expect.objectContaining({ name: 'AbortError' });

// Each kind of token, cancelled when the notifier emits.
const tokens = {
  'an AbortSignal': (notifier) => {
    const controller = new AbortController();
    notifier.subscribe(() => controller.abort());
    return controller.signal;
  },
  'a Subscription': (notifier) => {
    const subscription = new Subscription();
    notifier.subscribe(() => subscription.unsubscribe());
    return subscription;
  },
};

describe('takeUntilCancelled', () => {
  const byNotifier = ({ notifier }) => takeUntilCancelled<string>(notifier);
  const notCancelled = () => takeUntilCancelled<string>(new AbortController().signal);

  diagram('takeUntilCancelled(notifier)', byNotifier, {
    source:     '-a--b--c--d--e-|',
    notifier: [ '--------x',
                '^-------!' ],
    subs:       '^-------!',
    output:     '-a--b--c|',
  });

  endings(notCancelled);

  describe.each(Object.entries(tokens))('with %s', (_, tokenFrom) => {
    marble('completes at the cancellation', ({ notifier }) => takeUntilCancelled(tokenFrom(notifier)), {
      source:     '-a-b-c-|',
      notifier: [ '----x', '^' ],
      subs:       '^---!',
      output:     '-a-b|',
    });

    marble('fails at the cancellation if asked to', ({ notifier }) => takeUntilCancelled(tokenFrom(notifier), { onCancel: 'error' }), {
      source:     '-a-b-c-|',
      notifier: [ '----x', '^' ],
      subs:       '^---!',
      output:     '-a-b#',
      error:      abortError,
    });

    marble('never subscribes once cancelled', () => takeUntilCancelled(tokenFrom(of(0)), { onCancel: 'complete' }), {
      source: '-a-|',
      subs:   [],
      output: '|',
    });
  });

  marble("fails with the signal's reason", () => takeUntilCancelled(AbortSignal.abort('why'), { onCancel: 'error' }), {
    source: '-a-|',
    subs:   [],
    output: '#',
    error:  'why',
  });

  marble('never subscribes if an Observable token emits at once', () => takeUntilCancelled(of(undefined), { onCancel: 'error' }), {
    source: '-a-|',
    subs:   [],
    output: '#',
    error:  abortError,
  });

  marble('goes on when an Observable token completes without a value', byNotifier, {
    source:     '-a--b|',
    notifier: [ '--|', '^-!' ],
    subs:       '^----!',
    output:     '-a--b|',
  });

  marble('fails with an Observable token', byNotifier, {
    source:     '-a--b|',
    notifier: [ '--#', '^-!' ],
    subs:       '^-!',
    output:     '-a#',
  });

  marble('passes holds on, and cancels without waiting for them', byNotifier, {
    pull:       'abcd',
    source:     'a---b',
    notifier: [ '------x', '^-----!' ],
    subs:       '^-----!',
    busy:       4,
    output:     'a---b-|',
  });

  marble('first in a pipe, lets the later stages drain', (inputs) => pipe(byNotifier(inputs), chunkedByTimeOrSize({ maxSize: 9 })), {
    source:     '-a-b-c-|',
    notifier: [ '----x', '^---!' ],
    subs:       '^---!',
    output:     '----(x|)',
    values:     { x: ['a', 'b'] },
  });

  marble('last in a pipe, is a hard stop', (inputs) => pipe(chunkedByTimeOrSize({ maxSize: 9 }), takeUntilCancelled(inputs.notifier)), {
    source:     '-a-b-c-|',
    notifier: [ '----x', '^---!' ],
    subs:       '^---!',
    output:     '----|',
  });

  marble('stops a synchronous source', notCancelled, {
    push:   'abcd',
    source: '(ab)',
    subs:   '(^!)',
    take:   2,
    output: '(ab|)',
  });

  marble('passes on a value that the consumer pushes back', notCancelled, {
    source:   '-a---|',
    subs:     '^----!',
    feedback: { 0: 'r' },
    output:   '-(ar)|',
  });
});
