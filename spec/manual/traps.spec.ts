// Traps that a doc comment or a page warns of, each with its remedy.
import { BehaviorSubject, distinctUntilChanged, type OperatorFunction, pipe } from 'rxjs';
import { callbackFlow, conflate, flow, safeCollect, timeSliced } from 'rxjs-sluice';
import { deferred, settle, upTo } from '../support/helpers';

it.each([
  [undefined, 1000],
  [2, 3],
])(
  '`await send` in a callbackFlow with the capacity %p sends %p rows to a stuck reader',
  async (capacity, expected) => {
    let sent = 0;
    const rows = callbackFlow<number>(
      async ({ send }) => {
        for (const row of upTo(1000)) await send(row).then(() => sent++);
      },
      { capacity },
    );
    void safeCollect(rows, () => deferred().promise);
    await settle();
    expect(sent).toBe(expected);
  },
);

it('timeSliced lets a timer abort an endless generator', async () => {
  const endless = flow(async function* () {
    for (;;) yield 1;
  });
  const signal = AbortSignal.timeout(5);
  await expect(safeCollect(endless.pipe(timeSliced()), undefined, { signal })).rejects.toHaveProperty(
    'name',
    'TimeoutError',
  );
});

it.each<[string, OperatorFunction<string, string>, string]>([
  ['first', pipe(conflate(), distinctUntilChanged()), 'A'],
  ['last', pipe(distinctUntilChanged(), conflate()), 'AA'],
])('a slow reader of a state, with conflate %s', async (_, read, expected) => {
  const state = new BehaviorSubject('A');
  let seen = '';
  void safeCollect(state.pipe(read), async (value) => (seen += value));
  state.next('B');
  state.next('A');
  await settle();
  expect(seen).toBe(expected);
});
