// The recipes of docs/recipes/browser.md, in Chromium.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { buildSync } from 'esbuild';
import type { Browser, Page } from 'playwright-core';
import { WebSocketServer } from 'ws';
import { until } from '../support/brokers';
import { launchChromium } from './chromium';
import { upTo } from '../support/helpers';
import { root } from '../support/processes';
import { serve } from '../support/servers';

const contents = `
  import * as React from 'react';
  import { createRoot } from 'react-dom/client';
  import * as rx from 'rxjs';
  import * as sluice from 'rxjs-sluice';
  import { usePipeline } from './examples/usePipeline';
  import { eventSender } from '../../../examples/recipes/beacon';
  import { liveMessages } from '../../../examples/recipes/browserSocket';
  import { pausableMap } from '../../../examples/recipes/pausable';
  const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));
  Object.assign(window, { React, createRoot, rx, sluice, usePipeline, eventSender, liveMessages, pausableMap, sleep });`;
const resolveDir = join(root, 'spec/system/frameworks');
const [script] = buildSync({ stdin: { contents, resolveDir }, bundle: true, write: false }).outputFiles;

let browser: Browser;
let page: Page;
let problems: string[];
let posts: { events: number[]; answer: (status: number) => void }[];
let address: string;

beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());
beforeEach(async () => {
  [problems, posts] = [[], []];
  address = await serve((request, response) => {
    if (request.method !== 'POST') return void response.setHeader('content-type', 'text/html').end('<main></main>');
    void text(request).then((body) =>
      posts.push({ events: JSON.parse(body), answer: (status) => response.writeHead(status).end() }),
    );
  });
  page = await browser.newPage();
  page.on('pageerror', (error) => problems.push(error.message));
  await page.goto(address);
  await page.addScriptTag({ content: script.text });
});
afterEach(async () => {
  await page.close();
  expect(problems).toEqual([]);
});

describe("under React's StrictMode", () => {
  const plainEffect = `(start) => React.useEffect(() => {
    const unmounted = new AbortController();
    start(unmounted.signal).catch(() => {});
    return () => unmounted.abort();
  }, [])`;
  const mount = (hook: string, source: string, whenOver = '') =>
    page.evaluate(`(async () => {
      const channel = new sluice.Channel({ capacity: 9 });
      [1, 2, 3, 4, 5].forEach((job) => channel.trySend(job));
      channel.close();
      const stream = new ReadableStream({ start: (each) => ([1, 2, 3, 4, 5].forEach((job) => each.enqueue(job)), each.close()) });
      const seen = [];
      let finish;
      const finished = new Promise((resolve) => (finish = resolve));
      function Jobs() {
        const failure = (${hook})((signal) => sluice.safeCollect(${source}, (job) => sleep(1).then(() => signal.aborted || seen.push(job)), { signal }).finally(() => signal.aborted || finish()), []);
        return failure ? String(failure.error) : '';
      }
      const app = createRoot(document.querySelector('main'));
      app.render(React.createElement(React.StrictMode, null, React.createElement(Jobs)));
      ${whenOver || 'await finished;'}
      return seen;
    })()`);

  it.each([
    ['a channel', 'channel.consume()'],
    ['a map', 'channel.pipe(sluice.concurrentMapOrdered((job) => sleep(1).then(() => job), 2))'],
    ['a stream', 'sluice.flow(stream)'],
  ])('the hook gets all of %s, and a plain effect does not', async (_, source) => {
    expect(await mount('usePipeline', source)).toEqual([1, 2, 3, 4, 5]);
    await page.reload();
    await page.addScriptTag({ content: script.text });
    expect(await mount(plainEffect, source)).not.toContain(1);
  });

  it('the hook shows a failure', async () => {
    await mount('usePipeline', "rx.throwError(() => 'broken')");
    await page.waitForSelector('text=broken');
  });

  it('the hook stops at an unmount', async () => {
    const source = "rx.NEVER.pipe(rx.tap({ subscribe: finish, unsubscribe: () => seen.push('closed') }))";
    expect(await mount('usePipeline', source, 'await finished; app.unmount();')).toEqual(['closed']);
  });
});

it('sends the last events when the page goes, while a post is under way, and those of a post that failed', async () => {
  await page.evaluate(
    `window.record = eventSender('/events'); for (let event = 0; event < 65; event++) record(event);`,
  );
  await until(() => posts.length === 1);
  posts.shift()!.answer(503);
  await until(() => posts.length === 1);
  await page.goto(`${address}next`);
  // The page never learns the fate of the post that was under way, so a beacon may repeat that one, and no other.
  const underWay = posts[0].events;
  const others = () => posts.flatMap(({ events }) => events).filter((event) => !underWay.includes(event));
  await until(() => others().length >= 45);
  expect([...underWay, ...others()].toSorted((a, b) => a - b)).toEqual(upTo(65));
});

describe('the event sender, with replies that may not be stored', () => {
  let arrived: number[];
  beforeEach(async () => {
    const ids: number[] = (arrived = []);
    address = await serve((request, response) => {
      if (request.method !== 'POST') return void response.setHeader('content-type', 'text/html').end('<main></main>');
      void text(request).then((body) => {
        if (request.url === '/unanswered') return;
        ids.push(...JSON.parse(body).map(({ id }) => id));
        response.setHeader('cache-control', 'no-store').end('{}');
      });
    });
    await page.goto(address);
    await page.addScriptTag({ content: script.text });
    await page.evaluate(`{
      const record = eventSender('/events');
      window.send = (id, length, letter = 'x') => record({ id, text: letter.repeat(length) });
    }`);
  });

  async function expectArrivals(ids: number[]) {
    const deadline = performance.now() + 10_000;
    await until(() => arrived.length >= ids.length || performance.now() > deadline);
    expect(arrived.length).toBe(ids.length);
    expect(arrived.toSorted((a, b) => a - b)).toEqual(ids);
  }

  it('posts 1,000 events, and leaves room for a beacon', async () => {
    await page.evaluate('for (let id = 0; id < 1000; id++) send(id, 100);');
    await expectArrivals(upTo(1000));
    await page.evaluate('send(1000, 30_000)');
    await page.goto(`${address}next`);
    await expectArrivals(upTo(1001));
  });

  it('posts events that fit only in smaller batches', async () => {
    await page.evaluate("for (let id = 0; id < 40; id++) send(id, id < 20 ? 20_000 : 1, '€');");
    await expectArrivals(upTo(40));
  });

  it('throws for an event of 70 kB, and sends the later ones', async () => {
    const error = await page.evaluate('try { send(-1, 70_000); } catch (error) { String(error); }');
    await page.evaluate('for (let id = 0; id < 10; id++) send(id, 100);');
    await page.goto(`${address}next`);
    await expectArrivals(upTo(10));
    expect(error).toMatch(/^RangeError: An event of 700\d\d bytes/);
  });

  describe('while another beacon takes most of the room', () => {
    beforeEach(() => page.evaluate("navigator.sendBeacon('/unanswered', 'x'.repeat(60_000))"));

    it('still posts', async () => {
      await page.evaluate('for (let id = 0; id < 20; id++) send(id, 1000);');
      await expectArrivals(upTo(20));
    });

    it('sends what fits at a pagehide, and warns of the rest', async () => {
      await page.evaluate(`console.warn = (message) => (sessionStorage.warning = message);
        send(-1, 30_000); send(0, 100); send(1, 100);
        dispatchEvent(new Event('pagehide'));`);
      await expectArrivals([0, 1]);
      expect(await page.evaluate('sessionStorage.warning')).toMatch(/unsent: 1$/);
    });
  });
});

it.each(['{ concurrency: 2 }', '{ concurrency: 2, key: (file) => file % 4 }'])(
  'starts no upload during a pause, with %s',
  async (options) => {
    const outcome = await page.evaluate(`Promise.all([
    (paused, upload) => pausableMap(paused, upload, ${options}),
    (paused, upload) => rx.pipe(sluice.pauseWhen(paused), sluice.concurrentMap(upload, ${options})),
  ].map(async (pausable) => {
    const paused = new rx.BehaviorSubject(false);
    const counts = { whilePaused: 0, all: 0 };
    const upload = () => (counts.all++, (counts.whilePaused += paused.value), Promise.resolve());
    const done = sluice.safeCollect(sluice.flow(Array(60).keys()).pipe(pausable(paused, upload)), () => {});
    paused.next(true);
    await sleep(0);
    paused.next(false);
    return done.then(() => [counts.whilePaused > 0, counts.all]);
  }))`);
    expect(outcome).toEqual([
      [false, 60],
      [true, 60],
    ]);
  },
);

it('starts none either after pauseWhen, with prefetch: 0 and no key', async () => {
  const started = await page.evaluate(`(async () => {
    const paused = new rx.BehaviorSubject(false);
    let started = 0;
    const uploads = sluice.concurrentMap(async () => started++, { concurrency: 2, prefetch: 0 });
    sluice.flow(Array(60).keys()).pipe(sluice.pauseWhen(paused), uploads).subscribe();
    paused.next(true);
    return sleep(0).then(() => started);
  })()`);
  expect(started).toBe(2);
});

it('reconnects a WebSocket after a cut and after a 1011, and completes at a normal close', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  const endings = [(socket) => socket.terminate(), (socket) => socket.close(1011), (socket) => socket.close(1000)];
  let connections = 0;
  server.on('connection', (socket) => {
    const end = endings[connections++];
    socket.send(`${connections}`, () => setTimeout(end, 100, socket));
  });
  await once(server, 'listening');
  const url = `ws://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const messages = await page
    .evaluate(`rx.lastValueFrom(liveMessages('${url}').pipe(rx.toArray()))`)
    .finally(() => server.close());
  expect(messages).toEqual(['1', '2', '3']);
});
