import { asObservable } from './foreign';
import { examine, memberOf } from './examine';

/** What an argument may be. */
export interface Rule {
  /** What is allowed, in the words that follow "must be" in the error's message. */
  readonly allowed: string;
  readonly test: (value: never) => boolean;
  /** The `typeof` that it must have. A value of this type that fails the test is a `RangeError`. */
  readonly type?: 'number' | 'string';
  /** For a common mistake: what to write instead. */
  readonly hint?: (value: unknown) => string | undefined;
}

export function hasMethod(value: unknown, name: PropertyKey): boolean {
  return typeof memberOf(value, name) === 'function';
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

// These three are called for each value, so they avoid `hasMethod`. V8 cannot optimise a lookup that sees so many
// objects and names.
export function isSignal(value: unknown): value is AbortSignal {
  const signal = value as Partial<AbortSignal> | undefined;
  return (
    typeof signal?.addEventListener === 'function' &&
    typeof signal.removeEventListener === 'function' &&
    'aborted' in signal
  );
}

export function isPromise(value: unknown): value is Promise<unknown> {
  try {
    return value instanceof Promise;
  } catch {
    return false;
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  try {
    return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
  } catch {
    return false;
  }
}

/** Whether `value` is an iterable of either kind, or a web stream. */
export function isPullable(value: unknown): boolean {
  return hasMethod(value, Symbol.iterator) || hasMethod(value, Symbol.asyncIterator) || hasMethod(value, 'getReader');
}

export function hintAtSignal(value: unknown): string | undefined {
  return isSignal((value as AbortController | undefined)?.signal) ? 'Pass its signal' : undefined;
}

function hintAtSource(value: unknown): string | undefined {
  if (isPullable(value)) {
    return 'Wrap it in flow()';
  }
  return isThenable(value) ? 'Await it, or wrap it in from()' : undefined;
}

export const FUNCTION: Rule = { allowed: 'a function', test: (value) => typeof value === 'function' };
export const BOOLEAN: Rule = { allowed: 'true or false', test: (value) => typeof value === 'boolean' };
export const OBSERVABLE: Rule = {
  allowed: 'an Observable',
  test: (value) => asObservable(value) !== undefined,
  hint: hintAtSource,
};
export const SIGNAL: Rule = { allowed: 'an AbortSignal', test: isSignal, hint: hintAtSignal };
export const SCHEDULER: Rule = { allowed: 'a scheduler', test: (value) => hasMethod(value, 'schedule') };
export const ABOVE_ZERO: Rule = { allowed: 'a number above 0', type: 'number', test: (value: number) => value > 0 };
export const FROM_ZERO: Rule = { allowed: 'a number from 0', type: 'number', test: (value: number) => value >= 0 };
export const DURATION: Rule = {
  allowed: '0 to 2147483647 ms or Infinity',
  type: 'number',
  test: (ms: number) => (ms >= 0 && ms <= 2 ** 31 - 1) || ms === Infinity,
};
export const FINITE_DURATION: Rule = {
  allowed: '0 to 2147483647 ms',
  type: 'number',
  test: (ms: number) => ms >= 0 && ms <= 2 ** 31 - 1,
};
export const POSITIVE_DURATION: Rule = {
  allowed: 'above 0 and up to 2147483647 ms, or Infinity',
  type: 'number',
  test: (ms: number) => ms > 0 && DURATION.test(ms as never),
};
export const WEIGHT: Rule = {
  allowed: 'a finite number from 0',
  type: 'number',
  test: (weight: number) => weight >= 0 && weight < Infinity,
};
export const PRIORITY: Rule = { allowed: 'a number', type: 'number', test: (priority) => !Number.isNaN(priority) };
export const ANYTHING: Rule = { allowed: 'anything', test: () => true };
export const COUNT_FROM_ZERO: Rule = /* @__PURE__ */ countFrom(0);
export const COUNT_FROM_ONE: Rule = /* @__PURE__ */ countFrom(1);

function countFrom(least: number): Rule {
  return {
    allowed: `an integer from ${least} or Infinity`,
    type: 'number',
    test: (count: number) => count >= least && Math.floor(count) === count,
  };
}

export function oneOf(...choices: string[]): Rule {
  return { allowed: choices.map(describe).join(' or '), type: 'string', test: (choice) => choices.includes(choice) };
}

export function describe(value: unknown): string {
  if (typeof value === 'string') {
    return `'${value}'`;
  }
  // String(value) can throw on an object, and would print [5] as if it were 5.
  return Object(value) === value ? (examine(() => ({}).toString.call(value)) ?? '[object]') : String(value);
}

function complaint(caller: string, name: string, allowed: string, value: unknown): string {
  return `${caller}: ${name} must be ${allowed}; got ${describe(value)}`;
}

/** Throws unless `value` meets the rule. The message names the caller, the argument, what is allowed and what came. */
export function check(caller: string, name: string, value: unknown, rule: Rule): void {
  const hasWrongType = rule.type !== undefined && typeof value !== rule.type;
  if (hasWrongType || !rule.test(value as never)) {
    const hint = rule.hint?.(value);
    const message = complaint(caller, name, rule.allowed, value) + (hint ? `. ${hint}` : '');
    throw rule.type === typeof value ? new RangeError(message) : new TypeError(message);
  }
}

/** Throws unless `options` is an object whose keys all have a rule and meet it. `undefined` stands for "not set". */
export function checkOptions<O extends object>(caller: string, options: O, rules: Record<keyof O, Rule>): void {
  if (!isObject(options)) {
    throw new TypeError(complaint(caller, 'options', `an object { ${Object.keys(rules).join(', ')} }`, options));
  }
  for (const key in options) {
    if (!Object.hasOwn(rules, key)) {
      throw new TypeError(complaint(caller, 'options', `among ${Object.keys(rules).join(', ')}`, key));
    }
    checkIfSet(caller, key, options[key], rules[key]);
  }
  // That loop misses the getters of a class.
  if (Object.getPrototypeOf(options) !== Object.prototype) {
    for (const key in rules) {
      checkIfSet(caller, key, options[key], rules[key]);
    }
  }
}

function checkIfSet(caller: string, name: string, value: unknown, rule: Rule): void {
  if (value !== undefined) {
    check(caller, name, value, rule);
  }
}

/** Throws if an option is set that means nothing without `key`. */
export function checkNeedsKey<O extends { readonly key?: unknown }>(
  caller: string,
  options: O,
  name: keyof O & string,
): void {
  if (options[name] !== undefined && options.key === undefined) {
    throw new TypeError(`${caller}: ${name} needs key, a function that gives each value's key`);
  }
}
