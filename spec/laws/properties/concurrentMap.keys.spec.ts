import fc from 'fast-check';
import * as rx from 'rxjs';
import { concurrentMap, concurrentMapOrdered, flow } from 'rxjs-sluice';
import { record, upTo } from '../../support/helpers';
import { run } from '../../support/virtualTime';
import { holdsFor, listOf } from './settings';
import { after, busyInTurn, wait } from './virtual';

const cases = fc.record({
  values: listOf(
    fc.record({
      key: fc.constantFrom<unknown>(undefined, NaN, 'a', 'a', 'b', 'c'),
      ms: wait,
      fails: fc.nat(39).map((n) => n === 39),
      // With a source that cannot be held, its task pushes the next value.
      pushes: fc.boolean(),
    }),
    25,
  ),
  isHoldable: fc.boolean(),
  isOrdered: fc.boolean(),
  concurrency: fc.integer({ min: 1, max: 4 }),
  prefetch: fc.constantFrom(0, 1, 2, 5, Infinity),
  readAhead: fc.constantFrom(0, 1, 3, Infinity),
  consumer: fc.oneof(fc.constant<number[]>([]), listOf(wait, 4)),
});

it('keys: no overlap, no overtaking, no idle slot, bounded intake, and an end', () =>
  holdsFor(cases, 1500, ({ values, isHoldable, isOrdered, concurrency, prefetch, readAhead, consumer }) => {
    // The model: each value's state, and from that, which may start.
    const states: ('waiting' | 'running' | 'ended' | 'emitted' | 'dropped')[] = [];
    const those = (...wanted: string[]) => upTo(states.length).filter((index) => wanted.includes(states[index]));
    const breaches: string[] = [];
    let isHeld = false;
    let hasFailed = false;

    const isInWindow = (index: number) =>
      !isOrdered || index - (those('waiting', 'running', 'ended')[0] ?? index) < concurrency + readAhead;
    const hasRoomFor = (index: number) =>
      those('running').length < concurrency &&
      isInWindow(index) &&
      ((isOrdered && !isHeld) || those('running', 'ended').length < concurrency);
    const isFirstOfKey = (index: number) =>
      !those('waiting', 'running').some((other) => other < index && Object.is(values[other].key, values[index].key));
    const oldestReady = () => those('waiting').find(isFirstOfKey);

    const arrive = (index: number) => {
      if (isHoldable && those('waiting').length >= Math.max(prefetch, 1)) breaches.push(`${index} was taken too early`);
      states[index] = 'waiting';
    };
    const checkNothingIdles = () => {
      const ready = oldestReady();
      if (ready !== undefined && hasRoomFor(ready)) breaches.push(`${ready} could have started`);
      const wantsMore = prefetch
        ? those('waiting').length < prefetch
        : !those('waiting').length && hasRoomFor(states.length);
      if (isHoldable && wantsMore && !hasFailed && states.length < values.length) breaches.push('the source is held');
    };

    let seen;
    run(() => {
      const pushed = new rx.Subject<number>();
      let count = 0;
      const push = () => (count < values.length ? pushed.next(count++) : pushed.complete());

      const project = (index: number, position: number, task) => {
        if (index !== oldestReady() || position !== index) breaches.push(`${index} is out of turn`);
        if (those('running').length >= concurrency || !isInWindow(index)) breaches.push(`${index} has no slot`);
        states[index] = 'running';
        const { ms, fails, pushes } = values[index];
        if (pushes && !isHoldable) push();
        if (task.signal.aborted) states[index] = 'dropped';
        const finish = () => {
          states[index] = 'ended';
          hasFailed ||= fails;
          if (fails) throw index;
          return index;
        };
        return after(ms, 0).pipe(rx.map(finish), rx.tap({ unsubscribe: () => (states[index] = 'dropped') }));
      };
      const options = {
        key: (index: number) => values[index].key,
        concurrency,
        prefetch,
        onUndelivered: (index: number) => (states[index] = 'dropped'),
      };
      seen = record(
        (isHoldable ? flow(upTo(values.length)) : pushed).pipe(
          rx.tap(arrive),
          isOrdered ? concurrentMapOrdered(project, { ...options, readAhead }) : concurrentMap(project, options),
          rx.tap((index: number) => (states[index] = 'emitted')),
          busyInTurn(consumer, (held) => (isHeld = held)),
        ),
      );
      upTo(values.length + 1).forEach((turn) => rx.timer(turn >> 2).subscribe(push));
      // Between the whole milliseconds, nothing is under way.
      rx.timer(0.5, 1)
        .pipe(
          rx.take(400),
          rx.takeWhile(() => !seen.end),
        )
        .subscribe(checkNothingIdles);
    });

    expect([breaches, those('waiting', 'running')]).toEqual([[], []]);
    const firstFailure = values.findIndex(({ fails }) => fails);
    if (firstFailure < 0) {
      expect([isOrdered ? seen.values : seen.values.toSorted((a, b) => a - b), seen.end]).toEqual([
        upTo(values.length),
        'complete',
      ]);
    } else if (isOrdered) {
      expect([seen.values, seen.end]).toEqual([upTo(firstFailure), { error: firstFailure }]);
    } else {
      expect(values[seen.end.error].fails).toBe(true);
    }
  }));
