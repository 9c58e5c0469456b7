import { EMPTY, EmptyError, of, SequenceError, Subject } from 'rxjs';
import { awaitFirst, awaitSingle } from 'rxjs-sluice';
import { settle, track } from '../support/helpers';

describe('awaitFirst and awaitSingle', () => {
  it('answer at once and at completion, on a source that emits once and stays open', async () => {
    const source = new Subject<string>();
    const [first, single] = [track(awaitFirst(source)), track(awaitSingle(source))];
    source.next('a');
    await settle();
    expect([first.value, single.status]).toEqual(['a', 'pending']);
    source.complete();
    await settle();
    expect(single.value).toBe('a');
  });

  it("reject with RxJS's errors", async () => {
    await expect(awaitFirst(EMPTY)).rejects.toBeInstanceOf(EmptyError);
    await expect(awaitSingle(EMPTY)).rejects.toBeInstanceOf(EmptyError);
    await expect(awaitSingle(of(1, 2))).rejects.toBeInstanceOf(SequenceError);
  });
});
