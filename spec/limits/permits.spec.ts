import { AsyncLocalStorage } from 'node:async_hooks';
import * as rx from 'rxjs';
import { Semaphore, withPermit } from 'rxjs-sluice';
import { record, withGlobal } from '../support/helpers';

describe('a waiter for a permit runs as itself', () => {
  it('under AsyncLocalStorage', async () => {
    const request = new AsyncLocalStorage<string>();
    const semaphore = new Semaphore(1);
    const contexts: unknown[] = [];
    const work = async () => void contexts.push(request.getStore());
    const limited = rx.defer(work).pipe(withPermit(semaphore));
    const calls = ['a', 'b', 'c'].map((name) => request.run(name, () => rx.lastValueFrom(limited)));
    await Promise.all([...calls, request.run('d', () => semaphore.run(work))]);
    expect(contexts).toEqual(['a', 'b', 'c', 'd']);
  });

  it('in its zone, which it enters only if it has waited', () => {
    const Zone: any = {};
    const entered: string[] = [];
    const limited = rx.NEVER.pipe(withPermit(new Semaphore(1)));
    return withGlobal(globalThis, 'Zone', Zone, () => {
      const [first] = ['a', 'b'].map((name) => {
        Zone.current = { run: (callback) => (entered.push(name), callback()) };
        return record(limited);
      });
      first.unsubscribe();
      expect(entered).toEqual(['b']);
    });
  });
});
