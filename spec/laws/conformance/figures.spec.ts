// Every export that values or calls pass through has a row in `measureStages`.
import * as rx from 'rxjs';
import type * as sluice from 'rxjs-sluice';
import { stages, withoutStage } from '../../exports';
import { measure, openIn } from '../../support/figures';
import { record, settle } from '../../support/helpers';

const environment = { signal: new AbortController().signal, callback: rx.noop, watch: rx.noop };
const rowOf = (name: string, rows: sluice.StageFigures[]) => rows.find((row) => row.name === name);

describe.each(Object.entries(stages))('%s', (title, { apply, rowOfChannel, leavesValueInChannel }) => {
  const [name] = title.split(' ');
  const [rowName, subscriptions] = rowOfChannel ? ['Channel', 0] : [name, 1];

  it.each(['completion', 'an error', 'unsubscription'])('has a row, with nothing open after %s', async (ending) => {
    const { read } = measure();
    const source = new rx.Subject<number>();
    const seen = record(apply(source, environment));
    await settle();
    const location = expect.stringMatching(/exports\/[\w/]+\.ts:\d+$/);
    expect(rowOf(rowName, read())).toMatchObject({ location, subscriptions, emitted: 0 });

    source.next(1);
    await settle();
    if (ending === 'completion') source.complete();
    else if (ending === 'an error') source.error('why');
    else seen.unsubscribe();
    await settle();
    expect(openIn(read())).toMatchObject(leavesValueInChannel ? [{ name: 'Channel', waiting: 1 }] : []);
    if (ending === 'completion') expect(rowOf(rowName, read())!.emitted).toBeGreaterThanOrEqual(1);
  });
});

it.each(withoutStage.filter(([, { use }]) => use))('%s has a row', async (name, { use }) => {
  const { read } = measure();
  await use!();
  expect([rowOf(name, read())?.emitted, openIn(read())]).toEqual([name === 'holdSource' ? 0 : 1, []]);
});
