import { currentSource, type Holdable } from './currentSource';

/**
 * Tracks whether any source that has delivered to a stage is being held. It forgets an earlier source once that is
 * free.
 */
export class HeldSources {
  readonly #onChange: () => void;
  readonly #stopWatching = new Map<Holdable, () => void>();
  readonly #held = new Set<Holdable>();
  #latest: Holdable | undefined;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get anyIsHeld(): boolean {
    return this.#held.size > 0;
  }

  /** To be called as a value comes in. */
  noteCurrent(): void {
    const source = currentSource();
    const previous = this.#latest;
    if (!source?.watchHolds || source === previous) {
      return;
    }
    this.#latest = source;
    if (previous) {
      this.#forgetIfIdle(previous);
    }
    if (!this.#stopWatching.has(source)) {
      this.#stopWatching.set(
        source,
        source.watchHolds((isHeld) => this.#update(source, isHeld)),
      );
    }
  }

  close(): void {
    this.#stopWatching.forEach((stop) => stop());
  }

  #update(source: Holdable, isHeld: boolean): void {
    if (isHeld) {
      this.#held.add(source);
    } else {
      this.#held.delete(source);
      this.#forgetIfIdle(source);
    }
    this.#onChange();
  }

  #forgetIfIdle(source: Holdable): void {
    if (source !== this.#latest && !this.#held.has(source)) {
      this.#stopWatching.get(source)!();
      this.#stopWatching.delete(source);
    }
  }
}
