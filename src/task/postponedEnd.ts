/*
 * A cancelled Observable is over at once, and a cancelled promise only when it has settled. An Observable that runs promises
 * for a task can have them waited for in the same way, by postponing the task's end.
 */

/** The Observable may come from another copy of the library, so this key is global. */
const POSTPONED = /* @__PURE__ */ Symbol.for('rxjs-sluice.postponed');

interface Context {
  [POSTPONED]?: { count: number; end?: () => void };
}

/** To be called while the task is being cancelled. It then ends only when the function that this returns has been called. */
export function postponeEnd(context: object): () => void {
  const holder: Context = context;
  holder[POSTPONED] ??= { count: 0 };
  const postponed = holder[POSTPONED];
  postponed.count++;
  return () => {
    if (--postponed.count === 0) {
      postponed.end?.();
    }
  };
}

export function endUnlessPostponed(context: object, end: () => void): void {
  const postponed = (context as Context)[POSTPONED];
  if (postponed?.count) {
    postponed.end = end;
  } else {
    end();
  }
}
