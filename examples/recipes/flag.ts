import { type BehaviorSubject, filter } from 'rxjs';
import { awaitFirst } from 'rxjs-sluice';

export async function untilSet(flag: BehaviorSubject<boolean>, signal?: AbortSignal) {
  await awaitFirst(flag.pipe(filter(Boolean)), { signal });
}
