import { output } from '../support/processes';

it('fetches each page once, 4 at a time and 2 from each host, and ends by itself', async () => {
  expect(await output(process.execPath, ['examples/crawler/main.mjs'])).toBe(
    'Pages: 1365, of which 1 broken, in 1365 requests\nMost requests at once: 4, and 2 on one host\n',
  );
});
