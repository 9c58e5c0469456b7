import type { ServerResponse } from 'node:http';
import { deferred, upTo } from '../support/helpers';
import { background, output } from '../support/processes';
import { serve } from '../support/servers';

type Log = { event: string; message: string; at: number }[];
type Answer = (response: ServerResponse) => unknown;

const ACCOUNTS = ['a', 'b', 'c', 'd'];
const MESSAGES = upTo(10).flatMap((place) => ACCOUNTS.map((account) => `${account}${place}`));
const OUTAGE_FROM = 4;
const REFUSED = ['b2', 'c7'];

const status =
  (code: number, headers = {}): Answer =>
  (response) =>
    response.writeHead(code, headers).end();
const tooMany = (seconds: number) => status(429, { 'retry-after': seconds });
const cut: Answer = (response) => response.destroy();
const hang: Answer = () => {};

const messagesOf = (log: Log, ...events: string[]) =>
  log.filter(({ event }) => events.includes(event)).map(({ message }) => message);
const byAccount = (messages: string[]) => ACCOUNTS.map((account) => messages.filter(([first]) => first === account));

it('a consumer that gets SIGTERM in an outage loses nothing, and does nothing twice when it is started again', async () => {
  const hiccups = { a1: [tooMany(1)], b1: [status(503), cut], c1: [hang], d1: [cut, status(503)] };
  // Account a is told to wait for an hour, so the process ends only if the stop ends that wait.
  const outage = { a: tooMany(3600), b: status(503), c: hang, d: cut };
  const [stuck, allStuck, accepted] = [new Set<string>(), deferred(), new Set<string>()];
  let isDown = true;
  const url = await serve((request, response) => {
    const message = request.url!.slice(1);
    const hiccup = hiccups[message]?.shift();
    if (hiccup) {
      hiccup(response);
    } else if (isDown && Number(message[1]) >= OUTAGE_FROM) {
      outage[message[0]](response);
      if (stuck.add(message[0]).size === ACCOUNTS.length) allStuck.resolve();
    } else if (REFUSED.includes(message)) {
      status(400)(response);
    } else {
      accepted.add(message);
      response.end();
    }
  });
  const start = (messages: string[]) =>
    background(process.execPath, ['spec/fixtures/retryingConsumer.mjs', url, ...messages]);
  async function logOf(child: ReturnType<typeof start>): Promise<Log> {
    expect([await child.exited, child.errors()]).toEqual([[0, null], '']);
    return JSON.parse(child.text());
  }

  const child = start(MESSAGES);
  await Promise.race([allStuck.promise, child.exited]);
  await child.stop('SIGTERM');
  const first = await logOf(child);
  const [read, handedBack] = [messagesOf(first, 'read'), messagesOf(first, 'handed back')];
  expect(messagesOf(first, 'sent', 'dead', 'handed back').sort()).toEqual(read.toSorted());
  expect(handedBack.toSorted()).toEqual(read.filter((message) => Number(message[1]) >= OUTAGE_FROM).sort());
  expect(messagesOf(first.slice(first.findIndex(({ event }) => event === 'stop')), 'attempt')).toEqual([]);

  // Timers can be a little early by this clock. A slow machine only makes the wait longer.
  for (const told of first.filter(({ event }) => event === 'told to wait')) {
    const isTooSoon = ({ message, at }: Log[0]) => message === told.message && at > told.at && at < told.at + 900;
    expect(messagesOf(first.filter(isTooSoon), 'attempt')).toEqual([]);
  }

  isDown = false;
  const rest = MESSAGES.filter((message) => handedBack.includes(message) || !read.includes(message));
  const both = [...first, ...(await logOf(start(rest)))];
  const good = MESSAGES.filter((message) => !REFUSED.includes(message));
  expect(byAccount(messagesOf(both, 'sent'))).toEqual(byAccount(good));
  expect(byAccount(messagesOf(both, 'accepted'))).toEqual(byAccount(good));
  expect([messagesOf(both, 'dead'), [...accepted].sort()]).toEqual([REFUSED, good.toSorted()]);
});

// A leak of one pointer for each key would be 3.6 MB or more.
it('the heap is flat after a million keys of mapLatest', async () => {
  const printed = await output(process.execPath, ['--expose-gc', 'spec/fixtures/memory.mjs', 'latestKeys']);
  const { growth, intact } = JSON.parse(printed);
  expect(intact).toBe(true);
  expect(growth).toBeLessThan(1_000_000);
});
