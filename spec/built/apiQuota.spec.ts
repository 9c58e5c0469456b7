import { output } from '../support/processes';

it('gets every answer through 429s, lets the interactive question go first, and exceeds no limit', async () => {
  // The margin is wide, since a busy test machine can delay a request for long.
  const printed = await output(process.execPath, ['examples/api-quota/main.mjs', '240', '500']);
  const figure = (name: string) => Number(new RegExp(`${name}: (\\d+)`).exec(printed)![1]);
  expect(['Answered', 'was busy', 'exceeding a limit'].map(figure)).toEqual([242, 1, 0]);
  // Without its priority, it would wait for a third window, behind the 70 that had not started.
  expect(figure('question waited')).toBeLessThanOrEqual(60);
});
