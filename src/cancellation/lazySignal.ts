/** An `AbortController` that makes its signal only when it is read: a signal costs more than a small task does. */
export class LazySignal {
  #controller: AbortController | undefined;
  #aborted = false;
  #reason: unknown;

  /**
   * Users are handed this object. The tag keeps Vue from wrapping it in a Proxy, which could not read its private
   * fields.
   */
  get [Symbol.toStringTag](): string {
    return 'TaskContext';
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.#aborted) {
        this.#controller.abort(this.#reason);
      }
    }
    return this.#controller.signal;
  }

  /** Whether `context` has aborted, without making its signal. It is static, since users are handed the instances. */
  static hasAborted(context: object): boolean {
    return #aborted in context && context.#aborted;
  }

  /** To be called at most once. */
  abort(reason?: unknown): void {
    this.#aborted = true;
    this.#reason = reason;
    this.#controller?.abort(reason);
  }
}
