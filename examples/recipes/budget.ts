import { concurrentMap, Semaphore } from 'rxjs-sluice';

export function withinBytes<R>(bytes: number, upload: (file: Blob) => Promise<R>) {
  const budget = new Semaphore(bytes);
  return concurrentMap((file: Blob, _, { signal }) => budget.run(() => upload(file), { weight: file.size, signal }));
}
