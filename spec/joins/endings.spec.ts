import * as rx from 'rxjs';
import { mergeSorted, zipped } from 'rxjs-sluice';
import { counter, record, thrower } from '../support/helpers';
import { run } from '../support/virtualTime';

describe('a join', () => {
  it('lets a shared source go on for its other inputs, when the input that held it has ended', () => {
    const rows = counter(4);
    const shared = new rx.Subject<number>();
    let seen!: ReturnType<typeof record>;
    run(() => {
      const firstOnly = shared.pipe(rx.takeUntil(rx.timer(5)));
      seen = record(zipped([firstOnly, shared.pipe(rx.skip(2))]));
      rows.source.subscribe(shared);
    });
    expect([seen.values, seen.end]).toEqual([[[0, 2]], 'complete']);
  });

  it('does so too when that input has failed', () => {
    const rows = counter(4);
    const shared = new rx.Subject<number>();
    let seen!: ReturnType<typeof record>;
    run(() => {
      const failing = rx.merge(shared, rx.timer(5).pipe(rx.map(thrower('why'))));
      seen = record(mergeSorted([failing, shared.pipe(rx.skip(2))], (a, b) => a - b));
      rows.source.subscribe(shared);
    });
    expect([seen.values, seen.end]).toEqual([[0], { error: 'why' }]);
  });

  it('keeps a shared source waiting until a retry has subscribed again', () => {
    const rows = counter(20);
    const shared = new rx.Subject<number>();
    const attempts = [new rx.Subject<string>(), new rx.Subject<string>()];
    let attempt = 0;
    const seen = record(zipped([shared, rx.defer(() => attempts[attempt++])]).pipe(rx.retry(1)));
    rows.source.subscribe(shared);
    attempts[0].error('why');
    attempts[1].next('a');
    expect(seen.values).toEqual([[1, 'a']]);
  });

  it.each([rx.EMPTY, rx.NEVER])(
    'runs the teardown of an input that has completed before it emits what that lets through',
    (rest) => {
      const log: unknown[] = [];
      const first = new rx.Subject<number>();
      const inputs = [first.pipe(rx.finalize(() => log.push('teardown'))), rx.concat([1], rest)];
      mergeSorted(inputs, (a, b) => a - b).subscribe((value) => log.push(value));
      first.complete();
      expect(log).toEqual(['teardown', 1]);
    },
  );

  it('unsubscribes from every input before it delivers an error from compare', () => {
    const log: unknown[] = [];
    const values = new rx.Subject<number>();
    const input = values.pipe(rx.finalize(() => log.push('teardown')));
    mergeSorted([input, input], thrower('why')).subscribe({ error: (error) => log.push(error) });
    values.next(0);
    expect(log).toEqual(['teardown', 'teardown', 'why']);
  });
});
