// The usual mistakes of docs/troubleshooting.md, and their fixes, run as they are printed there.
import { noop } from 'rxjs';
import { Channel, safeCollect } from 'rxjs-sluice';
import { FlowTestScheduler } from 'rxjs-sluice/testing';
import { track, upTo } from '../support/helpers';
import { runSnippet, snippetsUnder } from '../support/snippets';
import { wait } from '../support/virtualTime';

const ROWS = 20;

type Setup = {
  capacity?: number;
  hasReceiver?: boolean;
  saveFailsAt?: number;
  readFailsAt?: number;
  mustEnd?: boolean;
};

/** Runs a snippet on rows that take 1 ms each to save, until nothing is left to happen. */
async function outcomeOf(code: string, { capacity, hasReceiver, saveFailsAt, readFailsAt, mustEnd }: Setup = {}) {
  const seen = { read: 0, saved: 0, mostUnsaved: 0 };
  function* rows() {
    for (const row of upTo(ROWS)) {
      if (row === readFailsAt) throw 'read failed';
      seen.mostUnsaved = Math.max(seen.mostUnsaved, ++seen.read - seen.saved);
      yield row;
    }
  }
  async function save(row: number) {
    await wait(1);
    if (row === saveFailsAt) throw 'save failed';
    seen.saved++;
  }
  const { status, value } = await new FlowTestScheduler(noop).runAsync(({ expectNothingOpen }) => {
    if (mustEnd) expectNothingOpen();
    const jobs = new Channel<number>({ capacity });
    if (hasReceiver) void safeCollect(jobs.consume(), save).catch(noop);
    return track(runSnippet(code, { rows: rows(), jobs, save, show: noop }));
  });
  return { ...seen, status, error: value };
}

const mistake = (heading: string) => snippetsUnder('docs/troubleshooting.md', heading);

it.each<[string, Setup, number]>([
  ['`subscribe(async …)`', {}, 1],
  ['A `send` that is not awaited', { capacity: 2, hasReceiver: true }, 4],
  ["RxJS's own `concatMap` after a `flow`", {}, 2],
])('%s takes in every row at once, and its fix does not', async (heading, setup, mostUnsaved) => {
  const [wrong, fixed] = mistake(heading);
  expect(await outcomeOf(wrong, setup)).toMatchObject({ saved: ROWS, mostUnsaved: ROWS });
  expect(await outcomeOf(fixed, setup)).toMatchObject({ saved: ROWS, mostUnsaved, status: 'resolved' });
});

it.each([
  ['A `send` before any receiver', 0],
  ['A channel that is never closed', ROWS],
])('%s never ends, and its fix does', async (heading, saved) => {
  const [wrong, fixed] = mistake(heading);
  expect(await outcomeOf(wrong)).toMatchObject({ saved, status: 'pending' });
  expect(await outcomeOf(fixed)).toMatchObject({ saved: ROWS, status: 'resolved' });
});

describe.each([
  '`subscribe(async …)`',
  'A `send` before any receiver',
  'A channel that is never closed',
  "RxJS's own `concatMap` after a `flow`",
])('the fix for %s', (heading) => {
  const [, fixed] = mistake(heading);

  it.each([0, 3, ROWS - 1])('rejects with the error of save %i', async (saveFailsAt) => {
    expect(await outcomeOf(fixed, { saveFailsAt, mustEnd: true })).toMatchObject({
      saved: saveFailsAt,
      error: 'save failed',
    });
  });

  it('rejects with the error of a read, and saves the rows before it', async () => {
    expect(await outcomeOf(fixed, { readFailsAt: 3, mustEnd: true })).toMatchObject({ saved: 3, error: 'read failed' });
  });
});

it('an awaited send rejects once its receiver has failed', async () => {
  const [, fixed] = mistake('A `send` that is not awaited');
  const { error } = await outcomeOf(fixed, { hasReceiver: true, saveFailsAt: 3 });
  expect(error.name).toBe('ChannelClosedError');
});
