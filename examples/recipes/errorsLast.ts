import { catchError, concat, defer, EMPTY, type Observable, throwError } from 'rxjs';
import { concurrentMap, fromAbortable } from 'rxjs-sluice';

export function mapWithErrorsLast<T, R>(call: (value: T, signal: AbortSignal) => Promise<R>) {
  return (source: Observable<T>) =>
    defer(() => {
      const errors: unknown[] = [];
      const keep = (error: unknown) => {
        errors.push(error);
        return EMPTY;
      };
      const task = (value: T) => fromAbortable((signal) => call(value, signal)).pipe(catchError(keep));
      const ending = defer(() => (errors.length > 0 ? throwError(() => new AggregateError(errors)) : EMPTY));
      return concat(source.pipe(concurrentMap(task), catchError(keep)), ending);
    });
}
