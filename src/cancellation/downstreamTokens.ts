/*
 * A token's listeners are called one by one, and an earlier one can free a permit or a slot. So before work starts, the
 * tokens further down its pipe are asked whether they are cancelled already.
 */
import { isLink, type Link } from '../kernel/link';
import { lineageOf } from '../kernel/parentage';

export class DownstreamTokens {
  readonly #subscriber: object;
  #links: Link[] | undefined = undefined;

  constructor(subscriber: object) {
    this.#subscriber = subscriber;
  }

  get isAnyCancelled(): boolean {
    this.#links ??= tokenLinksBelow(this.#subscriber);
    return this.#links.length > 0 && this.#links.some(isAboutToClose);
  }
}

function subscriberBehind(member: object): object | undefined {
  return isLink(member) ? member.owner?.subscriber : undefined;
}

function tokenLinksBelow(subscriber: object): Link[] {
  const links: Link[] = [];
  for (const member of lineageOf(subscriber, subscriberBehind)) {
    if (isLink(member) && member.isCancelled) {
      links.push(member);
    }
  }
  return links;
}

function isAboutToClose(link: Link): boolean {
  return !link.closed && link.isCancelled!();
}
