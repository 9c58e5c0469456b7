import { config } from 'rxjs';
import { unhandled } from './unhandled';

config.onUnhandledError = (error) => unhandled.push(error);

// A test that expects a report takes it. Any other report fails the test. RxJS reports from a timer, which has fired
// by now because `waitForUnhandledRejections` makes Jest wait for one of its own after each test.
afterEach(() => {
  jest.useRealTimers();
  expect(unhandled.splice(0)).toEqual([]);
});
