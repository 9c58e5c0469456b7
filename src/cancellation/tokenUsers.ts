/*
 * The users of a token that tells each by itself: a Subject or a `DestroyRef`. Each hears at its own place among the
 * token's subscribers, as with `takeUntil`. The permits and holds that they give up go back once all have closed.
 */
import { asyncScheduler, type Subscription } from 'rxjs';
import type { Releasable } from '../kernel/callStack';
import { afterTeardown, tearDown, tearDownKeepingReleases } from '../kernel/teardown';
import { sharedByBuilds } from '../util/shared';

interface Cancellation {
  /** Users that joined after it began will not hear it. */
  readonly joinedBefore: number;
  stillOpen: number;
  readonly releases: Releasable[];
  /** A piped Subject may never tell the others. */
  deadline?: Subscription;
}

function releaseTogether(releases: Releasable[]): void {
  tearDown(() => releases.forEach(afterTeardown));
}

export class TokenUsers {
  #joined = 0;
  #open = 0;
  #cancellation: Cancellation | undefined;

  /** Counts a user until `scope` ends. */
  join(scope: Subscription): void {
    const position = this.#joined++;
    this.#open++;
    scope.add(() => {
      this.#open--;
      const cancellation = this.#cancellation;
      if (cancellation && position < cancellation.joinedBefore && --cancellation.stillOpen === 0) {
        this.#finish(cancellation);
      }
    });
  }

  /** Runs the teardown of a user that has heard the token. */
  cancel(teardown: () => void): void {
    this.#cancellation ??= { joinedBefore: this.#joined, stillOpen: this.#open, releases: [] };
    const cancellation = this.#cancellation;
    const releases = tearDownKeepingReleases(teardown);
    if (cancellation !== this.#cancellation) {
      releaseTogether(releases);
    } else if (releases.length > 0) {
      releases.forEach((release) => cancellation.releases.push(release));
      cancellation.deadline ??= asyncScheduler.schedule(() => this.#finish(cancellation));
    }
  }

  #finish({ releases, deadline }: Cancellation): void {
    this.#cancellation = undefined;
    deadline?.unsubscribe();
    releaseTogether(releases);
  }
}

const usersByToken = /* @__PURE__ */ sharedByBuilds('tokenUsers', () => new WeakMap<object, TokenUsers>());

export function usersOf(token: object): TokenUsers {
  let users = usersByToken().get(token);
  if (!users) {
    users = new TokenUsers();
    usersByToken().set(token, users);
  }
  return users;
}
