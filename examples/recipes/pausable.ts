import { type BehaviorSubject, concat, identity, ignoreElements, takeWhile, tap } from 'rxjs';
import { concurrentMap, type ConcurrentMapOptions, fromAbortable, takeUntilCancelled } from 'rxjs-sluice';

/**
 * A `concurrentMap` in which no upload starts while `paused` is true. Uploads that are running go on. If the stream
 * stops during a pause, the waiting values go to `onUndelivered`.
 */
export function pausableMap<T, R>(
  paused: BehaviorSubject<boolean>,
  upload: (value: T, signal: AbortSignal) => Promise<R>,
  options: ConcurrentMapOptions<T> = {},
) {
  const { finishOn, onUndelivered } = options;
  const waitWhilePaused = (value: T) =>
    paused.pipe(
      // An upload that has just resumed may have paused again, before this one hears of it.
      takeWhile((isPaused) => isPaused || paused.value),
      ignoreElements(),
      finishOn ? takeUntilCancelled(finishOn, { onCancel: 'error' }) : identity,
      // For the map, this task has started. So it would not hand the value back.
      tap({ unsubscribe: () => onUndelivered?.(value) }),
    );
  return concurrentMap(
    (value: T) =>
      concat(
        waitWhilePaused(value),
        fromAbortable((signal) => upload(value, signal)),
      ),
    options,
  );
}
