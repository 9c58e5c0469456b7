import { type Observable, Subscriber, type TeardownLogic } from 'rxjs';
import type { HoldKeeper } from './callStack';
import { stopSources } from './closingRelay';
import { COMPLETED, type Ending, failure, notifyEnd } from './ending';
import { type CloseReason, keeperFor } from './holdRelease';
import type { Gauge, Watched } from './monitor';
import { lineageOf } from './parentage';
import { reportUnlessAborted } from './report';
import { type Scope, tearDown } from './teardown';

/**
 * A subscription to a source. It is the Subscriber itself, so it can be ended at any moment, even before `connect` has
 * returned. Whatever is added to it ends with it, in one teardown.
 *
 * An operator that passes values straight on needs only a link, and no stage. Holds go through it as they go through
 * `map`.
 */
export abstract class Link<T = unknown> extends Subscriber<T> {
  source: Observable<T> | undefined = undefined;
  /** The stage or the call that this link delivers to, as its input or as the inner of one of its tasks. */
  owner: Watched | undefined = undefined;
  /**
   * For a link that a token ends: says whether that token is cancelled. It can be so a moment before its listener is
   * called.
   */
  isCancelled: (() => boolean) | undefined = undefined;
  /** Set from the moment the source completes or fails, before its teardown. */
  hasEnded = false;
  protected closeReason: CloseReason = 'unsubscribed';
  private hasTeardown = false;

  /** With `downstream`, the link is part of that subscriber's pipe, and ends with it. */
  constructor(downstream?: Scope) {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- borrowing a Subscriber from RxJS doubles the cost of a task
    super();
    downstream?.add(this);
  }

  protected abstract onValue(value: T): void;
  /**
   * Called before the source's teardown, which is the user's code and may ask for another ending. So this notes the
   * ending first, then unsubscribes, and passes the ending on last.
   */
  protected abstract onEnd(ending: Ending): void;

  /** Subscribes to `source`, once. */
  connect(source: Observable<T>): void {
    this.source = source;
    try {
      if (!this.closed) {
        source.subscribe(this);
      }
    } catch (error) {
      this.failOrReport(error);
    }
  }

  override add(teardown: TeardownLogic): void {
    this.hasTeardown = true;
    super.add(teardown);
  }

  /** A synchronous source such as `of` ends before anything is added. That is common, and needs no `tearDown`. */
  override unsubscribe(): void {
    if (this.hasTeardown === false) {
      super.unsubscribe();
    } else if (!this.closed) {
      this.runTeardown();
    }
  }

  /**
   * Vue wraps the objects that it finds inside a reactive Subject in Proxies, which breaks private fields. It skips
   * those with a tag.
   */
  get [Symbol.toStringTag](): string {
    return 'Link';
  }

  /** Who gets the holds that the link's teardown drops. */
  protected holdKeeper(): HoldKeeper | undefined {
    return keeperFor(this.closeReason);
  }

  protected override _next(value: T): void {
    try {
      this.onValue(value);
    } catch (error) {
      this.failOrReport(error); // The value may be lost, so the stream must not go on as if nothing had happened.
    }
  }

  protected override _error(error: unknown): void {
    this.end(failure(error), 'failed');
  }

  protected override _complete(): void {
    this.end(COMPLETED, 'completed');
  }

  protected end(ending: Ending, reason: CloseReason): void {
    this.hasEnded = true;
    this.closeReason = reason;
    try {
      this.onEnd(ending);
    } catch (error) {
      reportUnlessAborted(error);
    }
    this.unsubscribe();
  }

  /** If the link has ended, the error is most likely from its teardown, and has no stream left to fail. */
  private failOrReport(error: unknown): void {
    if (this.closed || this.hasEnded) {
      reportUnlessAborted(error);
    } else {
      this.error(error);
    }
  }

  private runTeardown(): void {
    tearDown(() => super.unsubscribe(), this.holdKeeper());
  }
}

/** This goes by the tag, so that it also knows the links of another build of the library. */
export function isLink(subscription: object): subscription is Link {
  return (subscription as Partial<Link>)[Symbol.toStringTag] === 'Link';
}

function subscriberBehind(member: object): object | undefined {
  return isLink(member) ? member.owner?.subscriber : undefined;
}

/** The links that a value passes after `subscriber`, to the end of its pipe, and that meet `test`. */
export function linksBelow(subscriber: object, test: (link: Link) => boolean): Link[] {
  const links: Link[] = [];
  for (const member of lineageOf(subscriber, subscriberBehind)) {
    if (isLink(member) && test(member)) {
      links.push(member);
    }
  }
  return links;
}

/** A link that passes everything on to its subscriber. A subclass adds to that. */
export class PassThrough<T> extends Link<T> {
  protected readonly subscriber: Subscriber<T>;
  readonly gauge: Gauge | undefined;

  constructor(subscriber: Subscriber<T>, gauge: Gauge | undefined) {
    super(subscriber);
    this.subscriber = subscriber;
    this.gauge = gauge;
  }

  protected onValue(value: T): void {
    this.gauge?.countEmitted();
    try {
      this.subscriber.next(value);
    } catch (error) {
      reportUnlessAborted(error); // The value has been delivered. As in RxJS, a consumer's fault harms no source.
    }
  }

  protected onEnd(ending: Ending): void {
    stopSources(this.subscriber, ending, () => this.unsubscribe());
    notifyEnd(this.subscriber, ending);
  }
}

/** A link to a second input, such as a token or a `flush`. */
export class SideLink<T> extends Link<T> {
  protected readonly onValue: (value: T) => void;
  protected readonly onEnd: (ending: Ending) => void;

  constructor(scope: Scope, onValue: (value: T) => void, onEnd: (ending: Ending) => void) {
    super(scope);
    this.onValue = onValue;
    this.onEnd = onEnd;
  }
}
