import { BehaviorSubject } from 'rxjs';
import { Semaphore } from 'rxjs-sluice';

/**
 * `counts` says how many uploads wait and how many run. `remove` takes an upload out of the queue, and does nothing
 * once it has started. If an upload fails, its `done` rejects and the others carry on.
 *
 * A map's `onProgress` does not give this count, because it is called only when a task starts or ends. Push 50 jobs
 * into a map with 2 slots, and its last call says that 0 wait.
 */
export function uploadQueue<F>(upload: (file: F) => Promise<unknown>, atOnce: number) {
  const slots = new Semaphore(atOnce);
  const counts = new BehaviorSubject({ waiting: 0, running: 0 });
  const publish = () => counts.next({ waiting: slots.waiting, running: atOnce - slots.available });

  function add(file: F) {
    const removal = new AbortController();
    const { signal } = removal;
    const done = slots
      .run(() => upload(file), { signal })
      .then(
        () => 'uploaded' as const,
        (error: unknown) => {
          if (signal.aborted && error === signal.reason) return 'removed' as const;
          throw error;
        },
      )
      .finally(publish);
    publish();
    return { done, remove: () => removal.abort() };
  }

  return { add, counts: counts.asObservable() };
}
