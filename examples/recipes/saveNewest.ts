import { defer, filter, type Observable } from 'rxjs';
import { concurrentMap } from 'rxjs-sluice';

/**
 * Each document has one save at a time, and then only its newest draft is saved. Four documents can be saved at once.
 * Nothing is kept for a document that is up to date. A failed save ends the stream and drops the drafts that wait, so
 * catch errors inside `save`.
 */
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
