import { Subject } from 'rxjs';
import { channelOver } from 'rxjs-sluice';

export function sharedFlow<T>(extraBufferCapacity = 0) {
  const subject = new Subject<T>();
  const channel = channelOver(subject, { capacity: extraBufferCapacity });
  return { values: subject.asObservable(), emit: (value: T) => channel.send(value) };
}
