import { isObservable } from 'rxjs';
import type { AbortOptions } from './abort';

/** What an argument may be: the words for it, its test, and the `typeof` for which a miss is a `RangeError`. */
export type Rule = readonly [allowed: string, test: (value: never) => boolean, rangeOf?: 'number' | 'string'];

export function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof (value as Record<PropertyKey, unknown> | undefined)?.[name] === 'function';
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && !!value;
}

export function isSignal(value: unknown): value is AbortSignal {
  return hasMethod(value, 'addEventListener') && 'aborted' in (value as object);
}

export const FUNCTION: Rule = ['a function', (value) => typeof value === 'function'];
export const BOOLEAN: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const OBSERVABLE: Rule = ['an Observable', isObservable];
export const SCHEDULER: Rule = ['a scheduler', (value) => hasMethod(value, 'schedule')];
export const DURATION: Rule = [
  '0 to 2147483647 ms or Infinity',
  (ms: number) => (ms >= 0 && ms <= 2 ** 31 - 1) || ms === Infinity,
  'number',
];

export function countFrom(least: number): Rule {
  return [
    `an integer from ${least} or Infinity`,
    (count: number) => count >= least && Math.floor(count) === count,
    'number',
  ];
}

export function oneOf(...choices: string[]): Rule {
  return [choices.map(describe).join(' or '), (choice) => choices.includes(choice), 'string'];
}

function describe(value: unknown): string {
  if (typeof value === 'string') {
    return `'${value}'`;
  }
  // String(value) can throw on an object, and would print [5] as if it were 5.
  return Object(value) === value ? {}.toString.call(value) : String(value);
}

/** Throws unless `value` meets the rule. The message names the caller, the argument, what is allowed and what came. */
export function check(caller: string, name: string, value: unknown, [allowed, test, rangeOf]: Rule): void {
  const rightType = typeof value === rangeOf;
  if ((rangeOf && !rightType) || !test(value as never)) {
    throw new (rightType ? RangeError : TypeError)(`${caller}: ${name} must be ${allowed}; got ${describe(value)}`);
  }
}

/** Throws unless `options` is an object whose keys all have a rule and meet it. `undefined` stands for "not set". */
export function checkOptions<O extends object>(caller: string, options: O, rules: Record<keyof O, Rule>): void {
  const keys = Object.keys(rules);
  const list = keys.join(', ');
  check(caller, 'options', options, [`an object { ${list} }`, isObject]);
  for (const key in options) {
    check(caller, 'options', key, [`among ${list}`, () => keys.includes(key)]);
    if (options[key] !== undefined) {
      check(caller, key, options[key], rules[key]);
    }
  }
}

/** Checks the options of a call that waits, and returns their signal. */
export function signalOf(caller: string, options: AbortOptions | undefined): AbortSignal | undefined {
  if (options !== undefined) {
    checkOptions(caller, options, { signal: ['an AbortSignal', isSignal] });
  }
  return options?.signal;
}
