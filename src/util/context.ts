/*
 * Node's AsyncLocalStorage and zone.js follow promises and timers, but not a callback that we store and someone else's
 * call sets off. Both are found by feature detection, so that the library imports neither.
 */
import { withProcess } from './process';
import { currentZone } from './zone';

type AsyncResourceClass = new (type: string) => { runInAsyncScope(callback: () => void): void };

let asyncHooks: { AsyncResource?: AsyncResourceClass } | undefined;

/** Makes `callback` run in the async context of this call, whoever calls it. */
export function bindToContext<T>(callback: (argument: T) => void): (argument: T) => void {
  asyncHooks ??= withProcess((process) => process.getBuiltinModule?.('node:async_hooks') as typeof asyncHooks) ?? {};
  const zone = currentZone();
  const resource = asyncHooks.AsyncResource && new asyncHooks.AsyncResource('rxjs-sluice');
  const inZone = zone ? (argument: T) => zone.run(() => callback(argument)) : callback;
  return resource ? (argument) => resource.runInAsyncScope(() => inZone(argument)) : inZone;
}
