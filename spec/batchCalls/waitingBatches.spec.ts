import { batchCalls } from 'rxjs-sluice';
import { deferred, track } from '../support/helpers';

beforeEach(() => jest.useFakeTimers());

/** A loader with one slot, whose batches are answered by hand. */
function loader(options: { maxSize: number; keyOf?: (row: string) => string }) {
  const sent: string[][] = [];
  const answers: (() => void)[] = [];
  const loadMany = (keys: string[]) => {
    const { promise, resolve } = deferred<string[]>();
    sent.push(keys);
    answers.push(() => resolve(keys));
    return promise;
  };
  const load = batchCalls(loadMany, { concurrency: 1, maxWait: 10, ...(options as object) });
  return {
    sent,
    call: (key: string, signal?: AbortSignal) => track(load(key, { signal })),
    answerAll: async () => {
      do {
        answers.shift()?.();
        await jest.runAllTimersAsync();
      } while (answers.length > 0);
    },
  };
}

describe('batchCalls', () => {
  it('without keyOf, sends a batch inside the call that fills it', () => {
    const { call, sent } = loader({ maxSize: 2 });
    call('a');
    call('b');
    expect(sent).toEqual([['a', 'b']]);
  });

  it('goes on filling the last batch when an earlier one is sent', async () => {
    const { call, sent, answerAll } = loader({ maxSize: 2, keyOf: String });
    [...'abc'].forEach((key) => call(key));
    await jest.advanceTimersByTimeAsync(1);
    call('d');
    await answerAll();
    expect(sent).toEqual([[...'ab'], [...'cd']]);
  });

  it('still shares a key that waits in a full batch, after one of its callers has left', async () => {
    const { call, sent, answerAll } = loader({ maxSize: 1, keyOf: String });
    const leaver = new AbortController();
    call('a', leaver.signal);
    call('a');
    leaver.abort();
    call('a');
    await answerAll();
    expect(sent).toEqual([['a']]);
  });

  it('still shares a key that waits, after a caller has left an earlier load of that key', async () => {
    const { call, sent, answerAll } = loader({ maxSize: 2, keyOf: String });
    const leaver = new AbortController();
    call('a', leaver.signal);
    call('b');
    await jest.advanceTimersByTimeAsync(1);
    call('a');
    call('c');
    leaver.abort();
    call('a');
    await answerAll();
    expect(sent).toEqual([[...'ab'], [...'ac']]);
  });
});
