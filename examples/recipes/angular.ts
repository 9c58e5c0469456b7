import type { Observable } from 'rxjs';
import { conflate, safeCollect } from 'rxjs-sluice';

/** In a component: `renderUntilDestroyed(inject(DestroyRef), this.prices, (price) => this.draw(price))`. */
export async function renderUntilDestroyed<T>(
  destroyRef: { onDestroy(callback: () => void): unknown },
  values: Observable<T>,
  render: (value: T) => Promise<void>,
) {
  const destroyed = new AbortController();
  destroyRef.onDestroy(() => destroyed.abort());
  try {
    await safeCollect(values.pipe(conflate()), render, { signal: destroyed.signal });
  } catch (error) {
    if (!destroyed.signal.aborted) throw error;
  }
}
