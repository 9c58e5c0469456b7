import { noop } from 'rxjs';
import { Link } from '../kernel/link';

/** What a sink has in place of a subscriber. It lasts longer than the input, since queued values are still handled. */
export class Lifetime extends Link<never> {
  protected readonly onValue = noop;
  protected readonly onEnd = noop;
}
