import { firstValueFrom, timer } from 'rxjs';
import { type RunHelpers, TestScheduler } from 'rxjs/testing';

/** Runs on RxJS's own scheduler. The kit's would measure the stages, and the specs must also see them unmeasured. */
export function run(test: (helpers: RunHelpers, scheduler: TestScheduler) => void) {
  const scheduler = new TestScheduler((actual, expected) => expect(actual).toEqual(expected));
  scheduler.run((helpers) => test(helpers, scheduler));
}

/** Waits on RxJS's timer, which is virtual inside `runAsync`. */
export const wait = (ms: number) => firstValueFrom(timer(ms));
