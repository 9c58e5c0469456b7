/** What is compared of a program. Each aspect is a list of events, with the virtual time of each. */
export const ASPECTS = ['read', 'values', 'handedBack', 'cleanups', 'ending', 'uncaught'] as const;
export type Aspect = (typeof ASPECTS)[number];
export type Outcome = Record<Aspect, { at: number; event: string }[]>;

function describe(event: any): string {
  if (event instanceof Error) {
    return `${event.name}: ${event.message}${event.cause === undefined ? '' : `, caused by ${describe(event.cause)}`}`;
  }
  return Array.isArray(event) ? event.map(describe).join(' ') : (JSON.stringify(event) ?? 'undefined');
}

export class Log {
  readonly outcome = Object.fromEntries(ASPECTS.map((aspect) => [aspect, []])) as unknown as Outcome;
  readonly #start = Date.now();

  note(aspect: Aspect, ...event: unknown[]) {
    this.outcome[aspect].push({ at: Date.now() - this.#start, event: describe(event).replaceAll('"', '') });
  }

  noteEnding(promise: Promise<unknown>, ...name: unknown[]) {
    promise.then(
      () => this.note('ending', ...name, 'resolved'),
      (error) => this.note('ending', ...name, 'rejected', error),
    );
  }
}
