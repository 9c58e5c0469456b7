import { config } from 'rxjs';
import { takeUnhandled, unhandled } from './unhandled';

config.onUnhandledError = (error) => unhandled.push(error);

// A test that expects a report takes it. Any other report fails the test.
afterEach(async () => {
  jest.useRealTimers();
  expect(await takeUnhandled()).toEqual([]);
});
