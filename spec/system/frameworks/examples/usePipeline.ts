import { type DependencyList, useEffect, useState } from 'react';

/** Runs a pipeline while the component is mounted, and returns its error. `start` must build it, and return its sink. */
export function usePipeline(start: (unmounted: AbortSignal) => Promise<unknown>, dependencies: DependencyList) {
  const [failure, setFailure] = useState<{ error: unknown }>();
  useEffect(() => {
    const unmounted = new AbortController();
    // StrictMode mounts, unmounts and mounts again in one go. After this wait, only the second mount is left to start.
    Promise.resolve()
      .then(() => unmounted.signal.aborted || start(unmounted.signal))
      .catch((error: unknown) => unmounted.signal.aborted || setFailure({ error }));
    return () => {
      unmounted.abort();
      setFailure(undefined);
    };
  }, dependencies);
  return failure;
}
