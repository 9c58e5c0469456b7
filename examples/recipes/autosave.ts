import type { Observable } from 'rxjs';
import { mapLatest } from 'rxjs-sluice';

export function autosave<D, R>(drafts: Observable<D>, save: (draft: D) => Promise<R>) {
  return drafts.pipe(mapLatest((draft) => save(draft), { onNewer: 'finish' }));
}
