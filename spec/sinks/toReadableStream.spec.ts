import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { toReadableStream } from 'rxjs-sluice';
import { counter, settle, upTo } from '../support/helpers';

describe('toReadableStream', () => {
  it('pulls one value for each read, and none before', async () => {
    const numbers = counter();
    const reader = toReadableStream(numbers.source).getReader();
    await settle();
    expect(numbers.pulled).toBe(0);
    expect(await Promise.all([reader.read(), reader.read()])).toMatchObject([{ value: 0 }, { value: 1 }]);
    await settle();
    await reader.cancel();
    expect(numbers).toMatchObject({ pulled: 2, closed: true });
  });

  it('fails after the values before the error', async () => {
    const reader = toReadableStream(
      rx.concat(
        rx.of(1, 2),
        rx.throwError(() => 'why'),
      ),
    ).getReader();
    const reads = await Promise.allSettled(upTo(3).map(() => reader.read()));
    expect(reads).toMatchObject([{ value: { value: 1 } }, { value: { value: 2 } }, { reason: 'why' }]);
  });
});

describe('cancellation', () => {
  it('of a stream closes no controller that is closed already', async () => {
    const close = jest.spyOn(ReadableStreamDefaultController.prototype, 'close');
    const reader = sluice.toReadableStream(rx.NEVER).getReader();
    const read = reader.read();
    await settle();
    await Promise.all([reader.cancel(), read, settle()]);
    const { length } = close.mock.calls;
    close.mockRestore();
    expect(length).toBe(0);
  });
});
