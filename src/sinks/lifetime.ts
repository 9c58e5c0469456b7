import { noop } from 'rxjs';
import { Link } from '../kernel/link';

/**
 * A sink has no subscriber, and has this in its place. It is closed when the sink stops. That can be later than the end
 * of the source, since the sink still handles the values in its queue.
 */
export class Lifetime extends Link<never> {
  protected readonly onValue = noop;
  protected readonly onEnd = noop;
}
