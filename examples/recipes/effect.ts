import { catchError, filter, map, type Observable, of } from 'rxjs';
import { concurrentMap, fromAbortable, unheld } from 'rxjs-sluice';

type Action = { type: string; id: number };

export function saveEffect(actions: Observable<Action>, save: (id: number, signal: AbortSignal) => Promise<void>) {
  return actions.pipe(
    unheld(),
    filter(({ type }) => type === 'save'),
    concurrentMap(
      ({ id }) =>
        fromAbortable((signal) => save(id, signal)).pipe(
          map(() => ({ type: 'saved', id })),
          catchError(() => of({ type: 'saveFailed', id })),
        ),
      4,
    ),
  );
}
