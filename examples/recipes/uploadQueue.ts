import { BehaviorSubject } from 'rxjs';
import { Semaphore } from 'rxjs-sluice';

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
