/*
 * A Subject or a `DestroyRef` calls its listeners one by one, so each of our pipelines hears it in its own turn, as
 * with `takeUntil`. This counts the pipelines that use such a token. The permits and holds that they give up are
 * released only when all of them have closed.
 */
import { asyncScheduler, type Subscription } from 'rxjs';
import type { Releasable } from '../kernel/callStack';
import { afterTeardown, tearDown, tearDownKeepingReleases } from '../kernel/teardown';
import { sharedByBuilds } from '../util/shared';

interface Cancellation {
  /** How many users had joined when the cancellation began. Later ones will not hear it, and are not waited for. */
  readonly joinedBefore: number;
  stillOpen: number;
  readonly releases: Releasable[];
  /**
   * A timer that ends the wait. A Subject with operators piped onto it may pass a value to some users and not to
   * others.
   */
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
