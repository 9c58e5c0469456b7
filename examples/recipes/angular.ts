import type { Observable } from 'rxjs';
import { conflate, safeCollect } from 'rxjs-sluice';

/** In a component: `renderUntilDestroyed(inject(DestroyRef), this.prices, (price) => this.draw(price))`. */
export function renderUntilDestroyed<T>(
  destroyRef: { onDestroy(callback: () => void): unknown },
  values: Observable<T>,
  render: (value: T) => Promise<void>,
) {
  return safeCollect(values.pipe(conflate()), render, { until: destroyRef });
}
