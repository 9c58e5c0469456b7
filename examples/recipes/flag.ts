import { type BehaviorSubject, filter } from 'rxjs';
import { awaitFirst } from 'rxjs-sluice';

/** Waits for a flag. It resolves at once if the flag is already set. */
export async function untilSet(flag: BehaviorSubject<boolean>, signal?: AbortSignal) {
  await awaitFirst(flag.pipe(filter(Boolean)), { signal });
}
