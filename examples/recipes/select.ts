import { map, merge, timer } from 'rxjs';
import { awaitFirst, type ReceiveChannel } from 'rxjs-sluice';

export function nextMessage<A, B>(a: ReceiveChannel<A>, b: ReceiveChannel<B>, ms: number) {
  return awaitFirst(merge(a, b, timer(ms).pipe(map(() => 'timeout' as const))));
}
