// A release before 0.5.0 tells the kit nothing. But when it emits, it names itself as the current source, as all do.
import { memberOf } from '../util/examine';
import { globalSlot } from '../util/shared';
import { activity } from './activity';

/** Calls `onUnheard` whenever a source emits that the kit has not heard from. Returns a function that stops that. */
export function watchForOtherCopies(onUnheard: () => void): () => void {
  const slot = globalSlot() as { current?: object | undefined };
  let { current } = slot;
  const set = (source: object | undefined): void => {
    current = source;
    if (source !== undefined && !activity.heard.has(memberOf(memberOf(source, 'node'), 'watched') as object)) {
      onUnheard();
    }
  };
  Object.defineProperty(slot, 'current', { configurable: true, enumerable: true, get: () => current, set });
  return () =>
    Object.defineProperty(slot, 'current', { configurable: true, enumerable: true, writable: true, value: current });
}
