import type { OperatorFunction } from 'rxjs';
import { flow, takeUntilCancelled, toAsyncIterable } from 'rxjs-sluice';

/** As in `await pipeline(file, parse(), step(concurrentMapOrdered(enrich, 8)), stringify(), output)`. */
export function step<T, R>(operator: OperatorFunction<T, R>) {
  // `pipeline` aborts this signal when it fails or is cancelled. That stops the operator's tasks.
  return (input: AsyncIterable<T>, options?: { signal?: AbortSignal }) =>
    toAsyncIterable(flow(input).pipe(operator, takeUntilCancelled(options!.signal!, { onCancel: 'error' })));
}
