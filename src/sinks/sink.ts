import { noop } from 'rxjs';
import { Holds } from '../kernel/holds';
import { Link } from '../kernel/link';
import type { Origin } from '../kernel/monitor';
import { Input } from '../kernel/operator';
import { SequentialStage } from '../kernel/sequentialStage';
import { tearDown } from '../kernel/teardown';
import { Closings } from './closings';

/** What a sink has in place of a subscriber. It lasts longer than the input, since queued values are still handled. */
class Lifetime extends Link<never> {
  protected readonly onValue = noop;
  protected readonly onEnd = noop;
}

class SinkInput<T> extends Input<T> {
  override unsubscribe(): void {
    const { closings } = this.stage as Sink<T>;
    // Inside the teardown, so that what the releases after it set off in other pipelines is not watched.
    tearDown(() => closings.watch(() => super.unsubscribe()));
  }
}

/** The last stage of a pipe. It emits nothing, and waits for the inputs that it stops to close. */
export abstract class Sink<T> extends SequentialStage<T, never> {
  readonly closings = new Closings(this);
  protected readonly lifetime: Lifetime;

  constructor(origin: Origin) {
    const lifetime = new Lifetime();
    super(origin, lifetime);
    this.lifetime = lifetime;
  }

  /** Nothing can be fed back to a sink. */
  override createHolds(): Holds {
    return new Holds(this);
  }

  protected override createInput(): Input<T> {
    return new SinkInput(this);
  }
}
