import { Inlet } from './inlet';
import { Link } from './link';
import { lineageOf } from './parentage';

function subscriberBehind(member: object): object | undefined {
  if (member instanceof Inlet) {
    return member.stage.subscriber;
  }
  return member instanceof Link ? member.employer?.subscriber : undefined;
}

/**
 * A token's listeners are called one by one, and an earlier one can free a permit or a slot. This is a test of whether
 * a token further down `subscriber`'s pipe is already cancelled, so that no work starts in between.
 */
export function testForEndingSoon(subscriber: object): () => boolean {
  let guarded: Link[] | undefined;
  return () => {
    guarded ??= guardedLinksBelow(subscriber);
    return guarded.length > 0 && guarded.some(isAboutToClose);
  };
}

function guardedLinksBelow(subscriber: object): Link[] {
  const guarded: Link[] = [];
  for (const member of lineageOf(subscriber, subscriberBehind)) {
    if (member instanceof Link && member.isCancelled) {
      guarded.push(member);
    }
  }
  return guarded;
}

function isAboutToClose(link: Link): boolean {
  return !link.closed && link.isCancelled!();
}
