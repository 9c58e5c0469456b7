import { onScopeDispose, ref } from '@vue/reactivity'; // Or from 'vue'.
import type { Observable } from 'rxjs';
import { conflate, safeCollect } from 'rxjs-sluice';

export function usePrices(prices: Observable<number>, format: (price: number) => Promise<string>) {
  const text = ref('');
  const error = ref<unknown>();
  safeCollect(prices.pipe(conflate()), async (price) => (text.value = await format(price)), {
    until: { onDestroy: onScopeDispose },
  }).catch((failure: unknown) => (error.value = failure));
  return { text, error };
}
