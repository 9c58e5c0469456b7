import { Subject } from 'rxjs';
import { channelOver } from 'rxjs-sluice';

/**
 * Every subscriber gets every value. `emit` waits while any of them holds the flow, as `safeCollect` does. A plain
 * `subscribe(async …)` holds nothing.
 */
export function sharedFlow<T>(extraBufferCapacity = 0) {
  const subject = new Subject<T>();
  const channel = channelOver(subject, { capacity: extraBufferCapacity });
  return { values: subject.asObservable(), emit: (value: T) => channel.send(value) };
}
