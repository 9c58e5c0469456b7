import { isObservable, noop, type Subject } from 'rxjs';
import { check, hasMethod, type Rule } from '../internal/arguments';
import { COMPLETED, type Ending, failure } from '../internal/ending';
import { Channel } from './channel';
import { coreOf } from './core';
import type { SendChannel } from './interfaces';
import { bufferPolicy, type ChannelOptions } from './options';

const SUBJECT: Rule = { allowed: 'a Subject', test: (value) => isObservable(value) && hasMethod(value, 'next') };

/** RxJS 7 has no other way to ask this without subscribing, which would replay values and count as an observer. */
function endingOf<T>(subject: Subject<T>): Ending | undefined {
  /* eslint-disable @typescript-eslint/no-deprecated */
  if (subject.hasError) {
    return failure(subject.thrownError);
  }
  return subject.isStopped ? COMPLETED : undefined;
  /* eslint-enable @typescript-eslint/no-deprecated */
}

/**
 * Gives a Subject, BehaviorSubject or ReplaySubject a `send` that waits. The default capacity is 0.
 *
 * Values go out through `subject.next` to all its subscribers, and the next one waits while any of them holds. The
 * subject is not subscribed to, and with no subscribers its own rules apply.
 *
 * **Errors.** `close(cause)` errors the subject, and `close()` completes it, after the buffer has drained.
 *
 * **Cancellation.** A subject that is ended from outside cancels the channel. That is noticed when the channel is
 * next used or released; only then does a `signal` that you read earlier abort. The subject of RxJS's `webSocket()`
 * does not show its end: close the channel yourself when the socket closes.
 *
 * @example
 * ```ts
 * import { Subject } from 'rxjs';
 * import { channelOver, safeCollect } from 'rxjs-sluice';
 *
 * const events = new Subject<string>();
 * const sender = channelOver(events);
 * events.subscribe((event) => console.log('shown', event));
 * const saved = safeCollect(events, async (event) => console.log('saved', event));
 *
 * await sender.send('login');
 * sender.close();
 * await saved;
 * // Output:
 * // shown login
 * // saved login
 * ```
 */
export function channelOver<T>(subject: Subject<T>, options: ChannelOptions<T> = {}): SendChannel<T> {
  check('channelOver', 'subject', subject, SUBJECT);
  const channel = new Channel(bufferPolicy('channelOver', options, 0));
  const core = coreOf<T>(channel);

  core.refresh = () => {
    const ending = endingOf(subject);
    if (ending) {
      core.refresh = undefined;
      core.cancel(ending);
    }
  };
  core.subscribe({
    next: (value) => subject.next(value),
    error: (error: unknown) => subject.error(error),
    complete: () => subject.complete(),
    add: noop,
    get closed() {
      core.refresh?.();
      return !core.refresh;
    },
  });
  return channel;
}
