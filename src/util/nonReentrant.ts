/**
 * Wraps a step of work that calls other code, which may ask for the same step again. Such a call does not nest, and so
 * cannot overflow the stack. It returns at once, and `step` runs once more when the current run is over.
 */
export function nonReentrant(step: () => void): () => void {
  let isRunning = false;
  let isWanted = false;
  return () => {
    isWanted = true;
    if (isRunning) {
      return;
    }
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        step();
      }
    } finally {
      isRunning = false;
    }
  };
}
