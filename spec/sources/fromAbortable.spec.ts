import * as rx from 'rxjs';
import { fromAbortable } from 'rxjs-sluice';
import { deferred, record, settle } from '../support/helpers';

describe('fromAbortable', () => {
  it('calls anew for each subscription, and never aborts a call that has settled', async () => {
    const signals: AbortSignal[] = [];
    const seen = record(fromAbortable(async (signal) => signals.push(signal)).pipe(rx.repeat(), rx.take(2)));
    await settle();
    expect([seen.values, signals.map(({ aborted }) => aborted)]).toEqual([
      [1, 2],
      [false, false],
    ]);
  });

  it.each(['resolve', 'reject'])('aborts at unsubscription, and ignores a late %s', async (outcome) => {
    const call = deferred<string>();
    let signal!: AbortSignal;
    const seen = record(fromAbortable((given) => ((signal = given), call.promise)));
    seen.unsubscribe();
    call[outcome]('late');
    await settle();
    expect([signal.aborted, seen.values, seen.end]).toEqual([true, [], undefined]);
  });
});
