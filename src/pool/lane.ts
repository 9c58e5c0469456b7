import type { Holds } from '../backpressure/holds';
import { Queue } from '../internal/queue';

/** How many results wait in a lane before the inners that write to it are held. */
export const LANE_CAPACITY = 8;

/** Results that cannot be emitted yet, and the holds on the inners that they came from. */
export class Lane<R> extends Queue<R> {
  holds: Holds | undefined;

  get isFull(): boolean {
    return this.size >= LANE_CAPACITY;
  }
}
