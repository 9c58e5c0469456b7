import { output } from '../support/processes';
import { serve } from '../support/servers';

it('gets every answer through 429s, lets the interactive question go first, and exceeds no limit', async () => {
  // The margin is wide, since a busy test machine can delay a request for long.
  const printed = await output(process.execPath, ['examples/api-quota/main.mjs', '240', '500']);
  const figure = (name: string) => Number(new RegExp(`${name}: (\\d+)`).exec(printed)![1]);
  expect(['Answered', 'was busy', 'exceeding a limit'].map(figure)).toEqual([242, 1, 0]);
  // Without its priority, it would wait for a third window, behind the 70 that had not started.
  expect(figure('question waited')).toBeLessThanOrEqual(60);
});

const evaluate = async (code: string) =>
  JSON.parse(await output(process.execPath, ['--input-type=module', '-e', code]));

it('waits when Retry-After is a date or is missing, and after a 503', async () => {
  const refusals = [
    [429, { date: 'Sun, 06 Nov 1994 08:49:37 GMT', 'retry-after': 'Sun, 06 Nov 1994 08:49:38 GMT' }],
    [429, {}],
    [503, { 'retry-after': '1' }],
  ] as const;
  const arrivals = refusals.map((): number[] => []);
  const url = await serve((request, response) => {
    const index = Number(request.url!.slice(1));
    const [status, headers] = refusals[index];
    if (arrivals[index].push(performance.now()) === 1) response.writeHead(status, headers).end();
    else response.end('{"usage":1}');
  });
  const replies = await evaluate(`
    import { createClient, postTo } from './examples/api-quota/client.mjs';
    const plan = { requests: 50, tokens: 5000, per: 1000, margin: 0 };
    const ask = (index) => createClient(postTo('${url}' + index), plan)({ maxTokens: 1 });
    console.log(JSON.stringify(await Promise.all([0, 1, 2].map(ask))));`);
  expect(replies).toEqual(Array(3).fill({ usage: 1 }));
  for (const [first, second] of arrivals) expect(second - first).toBeGreaterThan(990);
});

it('reads every form of Retry-After, in any time zone, and refuses a wait of over an hour', async () => {
  const expected = {
    '120': 120,
    'Sun, 06 Nov 1994 08:50:07 GMT': 30,
    'Sunday, 06-Nov-94 08:50:07 GMT': 30,
    'Sun Nov  6 08:50:07 1994': 30,
    'Sun, 06 Nov 1994 08:00:00 GMT': 1,
    '0': 1,
    '-5': 1,
    'soon 2030': 1,
    '3601': 'The server asks for a wait of over an hour, with Retry-After: 3601',
  };
  const { waits, withoutDate } = await evaluate(`
    import { retryAfterSeconds } from './examples/retryAfter.mjs';
    process.env.TZ = 'Asia/Tokyo';
    const waits = {};
    for (const value of ${JSON.stringify(Object.keys(expected))}) {
      const headers = new Headers({ date: 'Sun, 06 Nov 1994 08:49:37 GMT', 'retry-after': value });
      try { waits[value] = retryAfterSeconds(headers); } catch (error) { waits[value] = error.message; }
    }
    Date.now = () => Date.UTC(1994, 10, 6, 8, 50);
    const withoutDate = retryAfterSeconds(new Headers({ 'retry-after': 'Sun, 06 Nov 1994 08:50:07 GMT' }));
    console.log(JSON.stringify({ waits, withoutDate }));`);
  expect([waits, withoutDate]).toEqual([expected, 7]);
});
