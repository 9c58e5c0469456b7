import * as sluice from 'rxjs-sluice';
import { otherCopy } from '../support/otherCopy';

it.each<any>([sluice.ChannelClosedError, sluice.BufferOverflowError])(
  "%p knows another copy's error by its brand",
  (type) => {
    const error = new type(1);
    expect({ [Symbol.for('rxjs-sluice.error')]: error.name }).toBeInstanceOf(type);
  },
);

it.each(['ChannelClosedError', 'BufferOverflowError'] as const)(
  'a %s of another copy is an instance of ours',
  (name) => {
    expect(otherCopy[name]).not.toBe(sluice[name]);
    expect(new otherCopy[name](1)).toBeInstanceOf(sluice[name]);
  },
);
