/*
 * A group or a window is fed by the map's own source, and loses its values until it is subscribed. RxJS gives neither
 * a class, so they are known by their shape, through any stock operators that have been piped onto them.
 */
import { isObservable, Subject } from 'rxjs';

function isOrComesFrom(value: unknown, test: (observable: object) => boolean): boolean {
  for (let link = value; isObservable(link); link = (link as { source?: unknown }).source) {
    if (test(link)) {
      return true;
    }
  }
  return false;
}

export function isGroup(value: unknown): boolean {
  return typeof value === 'object' && isOrComesFrom(value, (observable) => 'key' in observable);
}

export function isGroupOrWindow(value: unknown): boolean {
  return (
    typeof value === 'object' &&
    isOrComesFrom(
      value,
      (observable) => 'key' in observable || (observable as { source?: unknown }).source instanceof Subject,
    )
  );
}
