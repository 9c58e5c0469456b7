import { isObservable, type Subject, Subscription } from 'rxjs';
import { COMPLETED, type Ending, failure, notifyEnd } from '../kernel/ending';
import { check, hasMethod, type Rule } from '../util/arguments';
import { Channel } from './channel';
import { ChannelStage } from './channelStage';
import { coreOf } from './core';
import type { SendChannel } from './interfaces';
import { bufferPolicy, type ChannelOptions } from './options';

const SUBJECT: Rule = { allowed: 'a Subject', test: (value) => isObservable(value) && hasMethod(value, 'next') };

function refuse(method: string): never {
  throw new TypeError(
    `channelOver: this channel only sends, so it has no ${method}. To get the values, subscribe to the Subject`,
  );
}

/** The types hide a channel's receiving half, but plain JavaScript could use it, and take values from the Subject. */
class SendOnlyChannel<T> extends Channel<T> {
  override subscribe(): never {
    return refuse('subscribe');
  }

  override consume(): never {
    return refuse('consume');
  }

  override receive(): never {
    return refuse('receive');
  }

  override receiveCatching(): never {
    return refuse('receiveCatching');
  }

  override tryReceive(): never {
    return refuse('tryReceive');
  }

  override [Symbol.asyncIterator](): never {
    return refuse('iterator');
  }
}

/**
 * How the subject has ended, if it has. The only other way to ask is to subscribe, which would replay values and count
 * as an observer.
 */
function endingOf<T>(subject: Subject<T>): Ending | undefined {
  /* eslint-disable @typescript-eslint/no-deprecated */
  if (subject.hasError) {
    return failure(subject.thrownError);
  }
  return subject.isStopped ? COMPLETED : undefined;
  /* eslint-enable @typescript-eslint/no-deprecated */
}

/**
 * Gives a Subject a `send` that waits while any of its subscribers holds it.
 *
 * It works with a BehaviorSubject or a ReplaySubject too. The default capacity is 0.
 *
 * The channel only sends. To get the values, subscribe to the subject. Receiving from the channel throws a `TypeError`.
 *
 * Each value goes to all subscribers, through `subject.next`. The next value waits while any of them holds the subject,
 * as `safeCollect` or a full map does. A plain `subscribe(async …)` holds nothing, so it is not waited for. The subject
 * is not subscribed to. With no subscribers, it drops or keeps values as it always does.
 *
 * **Errors.** `close(cause)` errors the subject, and `close()` completes it. Both wait until the buffer is empty.
 *
 * **Cancellation.** If other code ends the subject, the channel is cancelled. It notices that at the next `send`, or
 * when a subscriber releases its hold. Only then does its `signal` abort. The subject of RxJS's `webSocket()` does not
 * show its end, so close the channel yourself when the socket closes.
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
  const channel = new SendOnlyChannel(bufferPolicy('channelOver', options, 0));
  const core = coreOf<T>(channel);
  const untilEnd = new Subscription();

  core.refresh = () => {
    const ending = endingOf(subject);
    if (ending) {
      core.refresh = undefined;
      core.cancel(ending);
      untilEnd.unsubscribe();
    }
  };
  const end = (ending: Ending): void => {
    notifyEnd(subject, ending);
    untilEnd.unsubscribe();
  };
  new ChannelStage(core, {
    next: (value) => subject.next(value),
    error: (error: unknown) => end(failure(error)),
    complete: () => end(COMPLETED),
    add: (teardown) => untilEnd.add(teardown),
    get closed() {
      core.refresh?.();
      return !core.refresh;
    },
  }).start();
  return channel;
}
