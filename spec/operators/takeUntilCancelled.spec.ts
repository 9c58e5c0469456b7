import { finalize, NEVER, of, Subject } from 'rxjs';
import { takeUntilCancelled } from 'rxjs-sluice';
import { record } from '../support/helpers';

describe('takeUntilCancelled with a Subscription', () => {
  it("lets nothing through from the token's earlier teardown", () => {
    const source = new Subject<string>();
    const token = NEVER.pipe(finalize(() => source.next('late'))).subscribe();
    const seen = record(source.pipe(takeUntilCancelled(token)));
    token.unsubscribe();
    expect([seen.values, seen.end]).toEqual([[], 'complete']);
  });

  it('takes its teardown off a token that outlives it', () => {
    const token = NEVER.subscribe();
    const [add, remove] = [jest.spyOn(token, 'add'), jest.spyOn(token, 'remove')];
    record(of(1).pipe(takeUntilCancelled(token)));
    expect(remove.mock.calls).toEqual([[add.mock.calls[0][0]]]);
  });
});
