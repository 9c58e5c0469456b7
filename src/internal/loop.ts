/**
 * Runs a loop whose body can lead back to it. The inner call does nothing: the loop that is running reads its state
 * afresh, and so does that work too. This keeps order, and turns recursion into iteration.
 */
export class Loop {
  running = false;
  readonly #body: () => void;

  constructor(body: () => void) {
    this.#body = body;
  }

  run(): void {
    if (this.running) {
      return;
    }
    this.running = true;
    try {
      this.#body();
    } finally {
      this.running = false;
    }
  }
}
