import type { Observable } from 'rxjs';
import { mapLatest } from 'rxjs-sluice';

/**
 * A save that has begun is finished. Of the drafts that came meanwhile, only the newest is saved. A failed save ends
 * the stream, so catch errors inside `save`.
 */
export function autosave<D, R>(drafts: Observable<D>, save: (draft: D) => Promise<R>) {
  return drafts.pipe(mapLatest((draft) => save(draft), { onNewer: 'finish' }));
}
