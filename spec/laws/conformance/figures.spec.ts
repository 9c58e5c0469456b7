// Every export that values or calls pass through has a row in `measureStages`.
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { measure, openIn } from '../../support/figures';
import { record, settle } from '../../support/helpers';
import { notStages, stages } from './subjects';

const environment = { signal: new AbortController().signal, callback: rx.noop, watch: rx.noop };
const rowOf = (name: string, rows: sluice.StageFigures[]) => rows.find((row) => row.name === name);

describe.each(Object.entries(stages))('%s', (title, { apply }) => {
  const [name] = title.split(' ');
  // Its row is that of the channel which it makes, and its subject's subscribers are not the channel's.
  const [rowName, subscriptions] = name === 'channelOver' ? ['Channel', 0] : [name, 1];

  it.each(['completion', 'an error', 'unsubscription'])('has a row, with nothing open after %s', async (ending) => {
    const { read } = measure();
    const source = new rx.Subject<number>();
    const seen = record(apply(source, environment));
    await settle();
    const location = expect.stringMatching(/subjects\.ts:\d+$/);
    expect(rowOf(rowName, read())).toMatchObject({ location, subscriptions, emitted: 0 });

    source.next(1);
    await settle();
    if (ending === 'completion') source.complete();
    else if (ending === 'an error') source.error('why');
    else seen.unsubscribe();
    await settle();
    // Nobody receives from the channel of `sendTo`, so its value stays there.
    expect(openIn(read())).toMatchObject(name === 'sendTo' ? [{ name: 'Channel', waiting: 1 }] : []);
    if (ending === 'completion') expect(rowOf(rowName, read())!.emitted).toBeGreaterThanOrEqual(1);
  });
});

/** `null` for those that nothing passes through. */
const programs: Record<keyof typeof notStages, (() => unknown) | null> = {
  Semaphore: () => new sluice.Semaphore(1).run(rx.noop),
  RateLimiter: () => new sluice.RateLimiter({ limit: 1, per: 1 }).acquire(),
  batchCalls: () => sluice.batchCalls((keys) => keys)(1),
  holdSource: () => record(sluice.flow([1]), { hold: true }).release(),
  watchStalls: null,
  measureStages: null,
  ChannelClosedError: null,
  BufferOverflowError: null,
};

it.each(Object.keys(notStages).filter((name) => programs[name] !== null))('%s has a row', async (name) => {
  const { read } = measure();
  await programs[name]();
  expect([rowOf(name, read())?.emitted, openIn(read())]).toEqual([name === 'holdSource' ? 0 : 1, []]);
});
