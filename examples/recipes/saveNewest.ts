import { defer, filter, type Observable } from 'rxjs';
import { concurrentMap } from 'rxjs-sluice';

export function saveNewest<D extends { id: unknown }, R>(drafts: Observable<D>, save: (draft: D) => Promise<R>) {
  return defer(() => {
    const unsaved = new Map<unknown, D>();
    return drafts.pipe(
      // A document is queued once. Later drafts only replace what its turn will save.
      filter((draft) => {
        const isQueued = unsaved.has(draft.id);
        unsaved.set(draft.id, draft);
        return !isQueued;
      }),
      concurrentMap(
        ({ id }) => {
          const newest = unsaved.get(id)!;
          unsaved.delete(id);
          return save(newest);
        },
        { key: ({ id }) => id, concurrency: 4 },
      ),
    );
  });
}
