import fc from 'fast-check';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { upTo } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';
import { after, busyInTurn, wait } from './virtual';

const small = fc.integer({ min: 1, max: 3 });
const cases = fc.record({
  gaps: listOf(wait, 30),
  capacity: fc.nat(3),
  overflow: fc.constantFrom('suspend' as const, 'suspend' as const, 'dropOldest' as const),
  chunk: fc.record({ maxWeight: small, maxWait: fc.constantFrom(undefined, 0, 2) }),
  isOrdered: fc.boolean(),
  options: fc.record({
    concurrency: small,
    prefetch: fc.nat(3),
    key: fc.constantFrom(undefined, (batch: number[]) => batch[0] % 2),
    failFast: fc.boolean(),
    awaitCancelled: fc.boolean(),
  }),
  tasks: fc.array(wait, { minLength: 1, maxLength: 5 }),
  consumer: listOf(wait, 3),
  upset: fc.constantFrom('abort', 'unsubscribe', 'throw', 'close', 'fail', 'cancel', 'drain'),
  // It happens in the nth callback of any kind, or that many milliseconds in.
  at: fc.nat(60),
  isTimed: fc.boolean(),
});

it('channel, chunk and map, stopped or failed at any moment: each value is started once or reported once', () =>
  holdsFor(
    cases,
    2000,
    ({ gaps, capacity, overflow, chunk, isOrdered, options, tasks, consumer, upset, at, isTimed }) => {
      const fates: number[] = [];
      const note = (value: number) => void fates.push(value);
      run(() => {
        const channel = new sluice.Channel<number>({ capacity, overflow, onUndelivered: note });
        const [hard, soft, subscription] = [new AbortController(), new AbortController(), new rx.Subscription()];
        let mustThrow = false;
        const happen = {
          abort: () => hard.abort(),
          drain: () => soft.abort(),
          unsubscribe: () => subscription.unsubscribe(),
          throw: () => (mustThrow = true),
          close: () => channel.close(),
          fail: () => channel.close('failed'),
          cancel: () => channel.cancel(),
        }[upset];
        let calls = 0;
        const call = <T>(result: T) => {
          if (!isTimed && calls++ === at) happen();
          if (mustThrow) throw 'thrown';
          return result;
        };
        if (isTimed) rx.timer(at).subscribe(happen);

        const project = (batch: number[], index: number) => {
          batch.forEach(note);
          return call(after(tasks[index % tasks.length], 0)).pipe(rx.map(call));
        };
        const pipeline = channel.consume().pipe(
          sluice.takeUntilCancelled(soft.signal),
          sluice.chunkedByTimeOrSize({ ...chunk, weigh: () => call(1), onUndelivered: note }),
          (isOrdered ? sluice.concurrentMapOrdered : sluice.concurrentMap)(project, {
            ...options,
            onUndelivered: (batch) => batch.forEach(note),
          }),
          rx.map(call),
          busyInTurn(consumer),
          sluice.takeUntilCancelled(hard.signal),
        );
        subscription.add(pipeline.subscribe({ error: rx.noop }));

        const send = (value: number) => void channel.send(value).catch(rx.noop);
        rx.from(gaps)
          .pipe(rx.concatMap((gap, value) => after(gap, value)))
          .subscribe({ next: send, complete: () => channel.close() });
      });
      expect(fates.toSorted((a, b) => a - b)).toEqual(upTo(gaps.length));
    },
  ));
