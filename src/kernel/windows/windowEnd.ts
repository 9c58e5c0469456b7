// What a stage does when its source is a group or a window, and completes.
import type { Observable } from 'rxjs';
import { runWith } from '../callStack';
import { type CloseReason, type KeepingStage, keptHoldsOf } from '../holdRelease';
import { force } from './forcing';
import { hasStopped, hotSourceOf } from './hotSource';

/**
 * Why the input closes if `source` reads a group or a window, and otherwise `undefined`. An operator such as `take` can
 * complete while the window itself is still open.
 */
export function completionOfWindow(source: Observable<unknown> | undefined): CloseReason | undefined {
  const head = hotSourceOf(source);
  if (!head?.dropsValues) {
    return undefined;
  }
  if (head.kind === 'group' || hasStopped(head)) {
    return 'window ended';
  }
  return head.kind === 'window' ? 'completed' : undefined;
}

/** Runs `end`, which tells the stage that its window has completed, and then forces the stage to emit what it has. */
export function endWindow(stage: KeepingStage & { onRoom(): void }, end: () => void): void {
  const kept = keptHoldsOf(stage);
  runWith('isWindowEnding', true, () => {
    end();
    kept.wasForced = true;
    force(stage.output, stage);
  });
}
