import { type Handler, Intake } from '../backpressure/intake';
import type { Stage } from '../backpressure/stage';
import { tearDown } from '../backpressure/teardown';
import { Closings } from '../sources/closings';

/** The input of a sink, which waits for the inputs that it stops to close. */
export class SinkIntake<T> extends Intake<T> {
  readonly closings = new Closings(this.stage);

  constructor(stage: Stage, handler: Handler<T>) {
    super(stage, [], handler);
  }

  override unsubscribe(): void {
    // Inside the teardown, so that what the releases after it set off in other pipelines is not gathered.
    tearDown(() => this.closings.gather(() => super.unsubscribe()));
  }
}
