import { output } from '../support/processes';

it('a pipeline that overflows the stack, at whatever point, harms no other', async () => {
  expect(JSON.parse(await output(process.execPath, ['spec/fixtures/overflow.mjs']))).toEqual({
    healthy: { permits: 3, values: 1, completed: true, current: null },
    harmful: [],
  });
});
