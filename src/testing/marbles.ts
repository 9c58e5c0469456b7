/*
 * Reads marbles, and draws them for the message of a failure.
 */
import type { ObservableNotification } from 'rxjs';
import { TestScheduler } from 'rxjs/testing';
import { check, describe, type Rule } from '../util/arguments';
import { examine } from '../util/examine';

export interface Message<T = unknown> {
  readonly frame: number;
  readonly notification: ObservableNotification<T>;
}

/** A character of a marble, and its frame. */
export type Mark = readonly [frame: number, character: string];

export type Values<T = unknown> = Readonly<Record<string, T>>;

const MARBLE: Rule = { allowed: 'a string', test: (marble) => typeof marble === 'string' };
const MARBLES: Rule = { ...MARBLE, allowed: 'a string, or an array of strings' };
/** A gap of more frames than this is written as a time. */
const LONGEST_GAP = 40;
const MOST_MARKS = 200;
const SPARE_LETTERS = 'xyzuvwXYZUVWpqrstPQRST';

export function parse<T>(caller: string, marble: string, values?: Values<T>, error?: unknown): Message<T>[] {
  check(caller, 'marble', marble, MARBLE);
  if (/[\^!]/.test(marble)) {
    throw new TypeError(`${caller}: marble must have no ^ or !; got ${describe(marble)}`);
  }
  return TestScheduler.parseMarbles(marble, values, error, false, true);
}

/** One marble, or several that are merged. */
export type Marbles = string | readonly string[];

/** The messages of one frame keep the order of the marbles. */
export function merge<M extends { readonly frame: number }>(
  caller: string,
  marbles: Marbles,
  parseOne: (marble: string) => M[],
): M[] {
  const all: readonly string[] = Array.isArray(marbles) ? marbles : [marbles];
  all.forEach((marble) => check(caller, 'marble', marble, MARBLES));
  return all.flatMap(parseOne).sort((a, b) => a.frame - b.frame);
}

/** RxJS would take these values for a time, once a space follows them. */
const LOOKS_LIKE_TIME = /(^| )\d+(ms|s|m)$/;

function drawGap(gap: number): string {
  return gap > LONGEST_GAP || gap % 1 > 0 ? ` ${gap}ms ` : '-'.repeat(gap);
}

/** A group takes a frame for each of its characters. What happens in those frames needs a marble of its own. */
function drawInMarbles(marks: readonly Mark[]): string[] {
  const marbles: { text: string; position: number }[] = [];
  for (const frame of new Set(marks.map(([at]) => at))) {
    const group = marks.flatMap(([at, character]) => (at === frame ? [character] : []));
    const text = group.length > 1 ? `(${group.join('')})` : group[0];
    const fits = ({ text: before, position }: (typeof marbles)[number]): boolean =>
      position <= frame && !(LOOKS_LIKE_TIME.test(before) && drawGap(frame - position).startsWith(' '));
    const marble = marbles.find(fits) ?? marbles[marbles.push({ text: '', position: 0 }) - 1];
    marble.text += drawGap(frame - marble.position) + text;
    marble.position = frame + text.length;
  }
  return marbles.map(({ text }) => text);
}

/** What can be pasted into `toBe`: one marble, or an array if one cannot say it. */
export function draw(marks: readonly Mark[]): string {
  const marbles = drawInMarbles(marks.slice(0, MOST_MARKS));
  const rest = marks.length > MOST_MARKS ? ` and ${marks.length - MOST_MARKS} more` : '';
  return (marbles.length > 1 ? `['${marbles.join("', '")}']` : (marbles[0] ?? '-')) + rest;
}

/** Gives each value a letter: the one that the test has given it, or else a spare one, which the legend explains. */
export class Letters {
  readonly #known: [letter: string, value: unknown][];
  readonly #added: [letter: string, value: unknown][] = [];
  readonly #hasValues: boolean;
  readonly #areEqual: (a: unknown, b: unknown) => boolean;

  constructor(values: Values | undefined, areEqual: (a: unknown, b: unknown) => boolean) {
    this.#known = Object.entries(values ?? {});
    this.#hasValues = values !== undefined;
    this.#areEqual = areEqual;
  }

  get legend(): string[] {
    return this.#added.map(([letter, value]) => `where ${letter} is ${show(value)}`);
  }

  marksOf(messages: readonly Message[]): Mark[] {
    return messages.map(({ frame, notification }, position) => {
      if (notification.kind !== 'N') {
        return [frame, notification.kind === 'C' ? '|' : '#'];
      }
      return [frame, position < MOST_MARKS ? this.#letterOf(notification.value) : '?'];
    });
  }

  #letterOf(value: unknown): string {
    const entries = [...this.#known, ...this.#added];
    const isFree = (letter: string): boolean => !entries.some(([taken]) => taken === letter);
    const found = entries.find(([, each]) => this.#areEqual(value, each));
    if (found) {
      return found[0];
    }
    if (typeof value === 'string' && /^\w$/.test(value) && isFree(value)) {
      // With `values`, a letter stands for itself only if it is among them.
      (this.#hasValues ? this.#added : this.#known).push([value, value]);
      return value;
    }
    const spare = [...SPARE_LETTERS].find(isFree);
    if (spare) {
      this.#added.push([spare, value]);
    }
    return spare ?? '?';
  }
}

/** Says which error a marble's `#` stands for, if it has one. */
export function errorLine(whose: string, messages: readonly Message[]): string[] {
  const last = messages.at(-1)?.notification;
  return last?.kind === 'E' ? [`where the ${whose} # is ${show(last.error)}`] : [];
}

export function show(value: unknown): string {
  const text =
    typeof value === 'object' && examine(() => (value instanceof Error ? String(value) : JSON.stringify(value)));
  // JSON shows a Map or a Set as an empty object.
  return text && text !== '{}' ? text : describe(value);
}
