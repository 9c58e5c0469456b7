/** An `AbortController` that makes its signal only when it is read: a signal costs more than a small task does. */
export class LazySignal {
  #controller: AbortController | undefined;
  /** In a list, because `undefined` is a reason too. */
  #reason: [unknown] | undefined;

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#reason) {
      this.#controller.abort(...this.#reason);
    }
    return this.#controller.signal;
  }

  /** To be called at most once. */
  abort(reason?: unknown): void {
    this.#reason = [reason];
    this.#controller?.abort(reason);
  }
}
