import * as sluice from 'rxjs-sluice';

it.each<any>([sluice.ChannelClosedError, sluice.BufferOverflowError])(
  "%p knows another copy's error by its brand",
  (type) => {
    const error = new type(1);
    expect({ [Symbol.for('rxjs-sluice.error')]: error.name }).toBeInstanceOf(type);
  },
);
