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

/** A group is as wide as its characters, so it can push later marks out of place. Their frames are then added. */
export function draw(marks: readonly Mark[]): string {
  const shown = marks.slice(0, MOST_MARKS);
  const frames = [...new Set(shown.map(([frame]) => frame))];
  let [marble, position, isExact] = ['', 0, true];
  for (const frame of frames) {
    const group = shown.flatMap(([at, character]) => (at === frame ? [character] : []));
    const gap = frame - position;
    isExact &&= gap >= 0;
    marble += gap > LONGEST_GAP || gap % 1 > 0 ? ` ${gap}ms ` : '-'.repeat(Math.max(gap, 0));
    marble += group.length > 1 ? `(${group.join('')})` : group[0];
    position = Math.max(frame, position) + (group.length > 1 ? group.length + 2 : 1);
  }
  const rest = marks.length > shown.length ? ` and ${marks.length - shown.length} more` : '';
  return (marble || '-') + rest + (isExact ? '' : `   (at frames ${frames.join(', ')})`);
}

/** Gives each value a letter: the one that the test has given it, or else a spare one, which the legend explains. */
export class Letters {
  readonly #known: [letter: string, value: unknown][];
  readonly #added: [letter: string, value: unknown][] = [];
  readonly #areEqual: (a: unknown, b: unknown) => boolean;

  constructor(values: Values | undefined, areEqual: (a: unknown, b: unknown) => boolean) {
    this.#known = Object.entries(values ?? {});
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
      this.#known.push([value, value]);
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

function show(value: unknown): string {
  const text =
    typeof value === 'object' && examine(() => (value instanceof Error ? String(value) : JSON.stringify(value)));
  // JSON shows a Map or a Set as an empty object.
  return text && text !== '{}' ? text : describe(value);
}
