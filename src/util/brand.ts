/*
 * `instanceof` on the library's errors goes by a brand, so that it also recognises those of another copy.
 */
import { share, shared } from './shared';

export function brand(error: Error, name: string): void {
  error.name = name;
  share(error, 'error', name);
}

export function hasBrand(value: unknown, name: string): boolean {
  return shared(value, 'error') === name;
}
