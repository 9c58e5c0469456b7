/*
 * A token's listeners are called one by one, and an earlier one can free a permit or a slot. So before work starts, the
 * tokens further down its pipe are asked whether they are cancelled already.
 */
import { type Link, linksBelow } from '../kernel/link';

export class DownstreamTokens {
  private readonly subscriber: object;
  private links: Link[] | undefined = undefined;

  constructor(subscriber: object) {
    this.subscriber = subscriber;
  }

  get isAnyCancelled(): boolean {
    this.links ??= linksBelow(this.subscriber, hasToken);
    return this.links.length > 0 && this.links.some(isAboutToClose);
  }
}

function hasToken(link: Link): boolean {
  return link.isCancelled !== undefined;
}

function isAboutToClose(link: Link): boolean {
  return !link.closed && link.isCancelled!();
}
