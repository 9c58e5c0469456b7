import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import type { Browser, Page } from 'playwright-core';
import { launchChromium } from './chromium';
import { background, root } from '../support/processes';

let server: ReturnType<typeof background>;
let address: string;
let browser: Browser;
let page: Page;
let problems: string[];

beforeAll(async () => {
  server = background(process.execPath, ['examples/playground/serve.mjs', '0']);
  address = await server.printed(/http:\S+\//);
  browser = await launchChromium();
});
afterAll(() => Promise.all([server.stop(), browser?.close()]));

beforeEach(async () => {
  problems = [];
  page = await browser.newPage({ viewport: { width: 1200, height: 760 } });
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('request', (request) => request.url().startsWith(address) || problems.push(request.url()));
});
afterEach(async () => {
  await page.close();
  expect(problems).toEqual([]);
});

it("runs the README's script tags, and defines every export", async () => {
  const body = /```html\n([^]*?)```/.exec(readFileSync(join(root, 'README.md'), 'utf8'))![1];
  await page.route(`${address}readme`, (route) => route.fulfill({ contentType: 'text/html', body }));
  const logged = page.waitForEvent('console');
  await page.goto(`${address}readme`);
  expect(await (await logged).args()[0].jsonValue()).toEqual([1, 2]);
  expect(await page.evaluate('Object.keys(rxjsSluice).sort()')).toEqual(
    Object.keys(await import('rxjs-sluice')).sort(),
  );
});

it("runs the manual's import map on the minified module", async () => {
  const body = /```html\n([^`]*importmap[^]*?)```/.exec(readFileSync(join(root, 'docs/frameworks.md'), 'utf8'))![1];
  const [rxjs] = buildSync({ entryPoints: ['rxjs'], bundle: true, format: 'esm', write: false }).outputFiles;
  const serve = (file: string, contentType: string, body: string) =>
    page.route(address + file, (route) => route.fulfill({ contentType, body }));
  await serve('modules', 'text/html', body);
  await serve('rxjs.min.mjs', 'text/javascript', rxjs.text);
  await serve('rxjs-sluice.min.mjs', 'text/javascript', readFileSync(join(root, 'dist/rxjs-sluice.min.mjs'), 'utf8'));
  const logged = page.waitForEvent('console');
  await page.goto(`${address}modules`);
  expect(await (await logged).args()[0].jsonValue()).toEqual([2, 4]);
});

it('says to load RxJS first, if the script tags are in the wrong order', async () => {
  const body = '<script src="rxjs-sluice.umd.min.js"></script><script src="rxjs.umd.min.js"></script>';
  await page.route(`${address}swapped`, (route) => route.fulfill({ contentType: 'text/html', body }));
  await page.goto(`${address}swapped`);
  expect(problems.splice(0)).toEqual([expect.stringContaining('rxjs-sluice: load RxJS first')]);
});

it("holds and cancels a browser's ReadableStream", async () => {
  await page.goto(address);
  const outcome = await page.evaluate(`(async () => {
    const state = { pulled: 0, cancelled: false };
    const stream = new ReadableStream(
      { pull: (queue) => queue.enqueue(state.pulled++), cancel: () => void (state.cancelled = true) },
      { highWaterMark: 0 },
    );
    const controller = new AbortController();
    const slowly = (value) => new Promise(requestAnimationFrame).then(() => value === 2 && controller.abort());
    const { name } = await rxjsSluice.safeCollect(rxjsSluice.flow(stream), slowly, { signal: controller.signal }).catch((error) => error);
    return { ...state, name, locked: stream.locked };
  })()`);
  expect(outcome).toEqual({ pulled: 3, cancelled: true, name: 'AbortError', locked: false });
});

it("tells a stage's own pipe from a share on RxJS's minified script", async () => {
  await page.goto(address);
  const started = await page.evaluate(`[rxjs.identity, rxjs.share()].map((between) => {
    const values = new rxjs.Subject();
    let started = 0;
    const counted = rxjsSluice.concurrentMap((value) => (started++, [value]), 1);
    values.pipe(counted, between, rxjsSluice.concurrentMap(() => rxjs.NEVER, 1)).subscribe();
    for (let value = 0; value < 50; value++) values.next(value);
    return started;
  })`);
  expect(started).toEqual([3, 50]);
});

it("takes the browser's own Observable as a source, a task, an action, a token and a flush", async () => {
  await page.goto(address);
  const outcome = await page.evaluate(`(async () => {
    const { awaitFirst, chunkedByTimeOrSize, concurrentMap, safeCollect, takeUntilCancelled } = rxjsSluice;
    const target = new EventTarget();
    const fire = (type) => target.dispatchEvent(new Event(type));
    const log = [];

    const numbers = new Observable((subscriber) => {
      subscriber.addTeardown(() => log.push('torn down'));
      for (let n = 1; subscriber.active && n < 9; n++) subscriber.next(n);
    });
    log.push(await awaitFirst(numbers));

    rxjs.of(0)
      .pipe(
        concurrentMap(() => target.when('value').map((event) => event.type)),
        chunkedByTimeOrSize({ maxSize: 9, flush: target.when('flush') }),
        takeUntilCancelled(target.when('stop')),
      )
      .subscribe({ next: (chunk) => log.push(chunk), complete: () => log.push('stopped') });
    ['value', 'value', 'flush', 'value', 'stop'].forEach(fire);

    const failing = new Observable((subscriber) => setTimeout(() => subscriber.error('failed')));
    await safeCollect(rxjs.of(0), () => failing).catch((error) => log.push(error));
    return log;
  })()`);
  expect(outcome).toEqual(['torn down', 1, ['value', 'value'], 'stopped', 'failed']);
});

it("an operator can be called directly on the browser's own Observable", async () => {
  await page.goto(address);
  const outcome = await page.evaluate(`(async () => {
    const { chunkedByTimeOrSize, concurrentMap, firstOrError, takeUntilCancelled } = rxjsSluice;
    const operators = [
      chunkedByTimeOrSize({ maxSize: 2 }),
      concurrentMap(async (n) => -n),
      firstOrError(),
      takeUntilCancelled(rxjs.NEVER),
    ];
    return Promise.all(operators.map((each) => rxjs.lastValueFrom(each(Observable.from([1, 2])).pipe(rxjs.timeout(5000)))));
  })()`);
  expect(outcome).toEqual([[1, 2], -2, 1, 2]);
});

it('feeds a Response, which pulls only as it is read and unsubscribes when it is cancelled', async () => {
  await page.goto(address);
  const outcome = await page.evaluate(`(async () => {
    const { flow, toReadableStream } = rxjsSluice;
    const bytes = rxjs.map((text) => new TextEncoder().encode(text));
    const text = await new Response(toReadableStream(flow(['a', 'b']).pipe(bytes))).text();

    const state = { pulled: 0, closed: false };
    const endless = flow(function* () {
      try {
        while (state.pulled < 1000) yield String(state.pulled++);
      } finally {
        state.closed = true;
      }
    });
    const reader = new Response(toReadableStream(endless.pipe(bytes))).body.getReader();
    await reader.read();
    await new Promise(requestAnimationFrame);
    await reader.cancel();
    return { text, ...state };
  })()`);
  expect(outcome).toEqual({ text: 'ab', pulled: 1, closed: true });
});

describe('the playground', () => {
  beforeEach(async () => {
    await page.clock.install({ time: 0 });
    await page.clock.pauseAt(1000);
    // The tasks take random times.
    await page.addInitScript(
      '{ let state = 1; Math.random = () => (state = (state * 48271) % 2147483647) / 2147483647; }',
    );
    await page.goto(address);
  });

  async function read(side: string) {
    const [inFlight, handled, dropped] = (await page.textContent(`#${side} .totals`))!.match(/\d+/g)!.map(Number);
    return { inFlight, handled, dropped, producer: await page.textContent(`#${side} .producer small`) };
  }

  async function after(ms: number) {
    await page.clock.runFor(ms);
    return { sluice: await read('sluice'), stock: await read('stock') };
  }

  it('holds our producer, while the queue beside it grows', async () => {
    const [early, late] = [await after(5000), await after(5000)];
    // The producer's value, the channel's six, and chunks of four: one full, one waiting, two tasks, one consumed.
    expect(late.sluice.inFlight).toBeLessThanOrEqual(35);
    expect(late.sluice.handled).toBeGreaterThan(early.sluice.handled);
    expect(late.stock.inFlight).toBeGreaterThan(early.stock.inFlight + 100);

    const states = new Set();
    for (let sample = 0; sample < 10; sample++) states.add((await after(70)).sluice.producer);
    expect(states).toContain('held');
  });

  it('shows as many marbles as it says are in flight, also between two frames', async () => {
    await after(2000);
    for (let sample = 0; sample < 100; sample++) {
      await page.clock.runFor(13);
      expect(await page.locator('#sluice .marble').count()).toBe((await read('sluice')).inFlight);
    }
  });

  it('drops instead of holding with a drop policy', async () => {
    await page.selectOption('[name=overflow]', 'dropOldest');
    const { sluice } = await after(5000);
    expect(sluice.producer).toBe('running');
    expect(sluice.dropped).toBeGreaterThan(50);
  });

  it('obeys the other controls', async () => {
    const settings = { capacity: '0', chunkSize: '1', concurrency: '1', producerSpeed: '60', consumerSpeed: '1' };
    for (const [name, value] of Object.entries(settings)) await page.fill(`[name=${name}]`, value);
    const { sluice, stock } = await after(5000);
    expect(sluice.handled).toBe(4);
    expect(sluice.inFlight).toBeLessThanOrEqual(5);
    expect(stock.inFlight).toBeGreaterThan(250);
  });

  it('lets nothing through after Cancel, and starts again on Restart', async () => {
    const { handled } = (await after(3000)).sluice;
    await page.click('text=Cancel');
    const cancelled = await after(100);
    expect(cancelled.sluice).toMatchObject({ producer: 'cancelled', handled });
    expect(await after(3000)).toEqual(cancelled);
    await page.click('text=Restart');
    expect((await after(100)).sluice).toMatchObject({ producer: 'running', handled: 0, dropped: 0 });
  });

  const marks = () => page.locator('#sluice .stage.bottleneck > div:first-child').allTextContents();
  const markOf = async () => (await marks()).map((text) => /^[A-Z][a-z]+?(?=\d|held|running)/.exec(text)![0]).join();
  const cells = () => page.locator('#figures td').allTextContents();

  async function set(settings: Record<string, number | string>) {
    for (const [name, value] of Object.entries(settings)) {
      await (name === 'overflow'
        ? page.selectOption('[name=overflow]', `${value}`)
        : page.fill(`[name=${name}]`, `${value}`));
    }
  }

  /** Drawing every frame of a minute takes long, so this runs the timers and then draws one. */
  async function skip(ms: number) {
    await page.evaluate('requestAnimationFrame = (draw) => (window.draws ??= []).push(draw)');
    await page.clock.runFor(ms);
    await page.evaluate('draws.splice(0).forEach((draw) => draw())');
  }

  it('marks the slowest of the producer, the tasks and the consumer over a grid of settings, and stands still', async () => {
    const wrong: unknown[] = [];
    for (const producerSpeed of [3, 12, 40]) {
      for (const taskMs of [100, 1000, 2000]) {
        for (const consumerSpeed of [2, 6, 50]) {
          const speeds = { Producer: producerSpeed, Tasks: 8000 / taskMs, Consumer: consumerSpeed };
          const [[slowest, least], [, next]] = Object.entries(speeds).sort(([, a], [, b]) => a - b);
          await set({ producerSpeed, taskMs, consumerSpeed });
          // The queues of the last setting may take long to drain.
          await skip(90_000);
          const seen = new Set<string>();
          for (let sample = 0; sample < 5; sample++) seen.add(await skip(3000).then(markOf));
          if (seen.size > 1 || (next >= 1.3 * least && !seen.has(slowest))) wrong.push({ speeds, seen: [...seen] });
        }
      }
    }
    expect(wrong).toEqual([]);
  });

  it.each<[Record<string, number | string>, string]>([
    [{}, 'Consumer'],
    [{ producerSpeed: 3 }, 'Producer'],
    [{ taskMs: 2000, consumerSpeed: 8 }, 'Tasks'],
    [{ consumerSpeed: 20, concurrency: 1, chunkSize: 2 }, 'Tasks'],
    [{ consumerSpeed: 60, concurrency: 6, capacity: 0 }, 'Producer'],
    [{ overflow: 'dropOldest' }, 'Consumer'],
  ])('with %j, soon marks the %s on the board', async (settings, expected) => {
    await set(settings);
    await skip(10_000);
    expect(await markOf()).toBe(expected);
    expect(await page.locator('#sluice .bottleneck .mark').textContent()).toBe('Bottleneck');
  });

  it('has a table with units that starts again at a restart, and stands still after Cancel', async () => {
    await skip(20_000);
    expect((await cells()).slice(-5).join(', ')).toMatch(/^Consumer, 0 chunks, 2\d chunks, 0%, 100%$/);
    expect(await page.textContent('#verdict')).toMatch(/^safeCollect is the bottleneck/);
    await set({ capacity: 5 });
    await skip(300);
    expect((await cells()).at(-3)).toBe('0 chunks');

    await skip(5000);
    await page.click('text=Cancel');
    await skip(20);
    const picture = async () => [await cells(), await marks(), await read('sluice'), await read('stock')];
    const cancelled = await picture();
    expect(cancelled.slice(1)).toMatchObject([[], { inFlight: 0 }, { inFlight: 0 }]);
    await skip(4000);
    expect([await picture(), await page.locator('.marble').count()]).toEqual([cancelled, 0]);
  });

  it('agrees with its controls after Back', async () => {
    await set({ producerSpeed: 3 });
    await page.goto('about:blank');
    await page.goBack();
    const shown = await page.evaluate(
      `[...document.querySelectorAll('input')].every((input) => input.value === input.parentElement.querySelector('output').value)`,
    );
    expect(shown).toBe(true);
  });

  it('names every control, and shows stock RxJS with stages of its own', async () => {
    for (const name of ['Producer', 'Capacity', 'Chunk size', 'Concurrency', 'Each task', 'Consumer']) {
      expect(await page.getByRole('slider', { name, exact: true }).count()).toBe(1);
    }
    await set({ taskMs: 3000 });
    await after(4000);
    expect(await page.locator('#stock .channel').count()).toBe(0);
    expect(await page.textContent('#stock .queue')).toMatch(/^mergeMap's queue[1-9]\d+ here/);
  });

  it.each(['light', 'dark'] as const)(
    'shows a held producer with a contrast of 4.5 in %s mode',
    async (colorScheme) => {
      await page.emulateMedia({ colorScheme });
      await set({ consumerSpeed: 1 });
      await after(3000);
      const colors: string[] = await page.evaluate(
        `[getComputedStyle(document.querySelector('.stage.held small')).color, getComputedStyle(document.querySelector('.stage.held')).backgroundColor]`,
      );
      const linear = (byte: string) => ((Number(byte) / 255 + 0.055) / 1.055) ** 2.4;
      const luminanceOf = ([r, g, b]: number[]) => 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
      const [text, ground] = colors.map((color) => luminanceOf(color.match(/\d+/g)!.map(linear)));
      expect(Math.max(text / ground, ground / text)).toBeGreaterThan(4.5);
    },
  );

  it('fits a narrow screen', async () => {
    await page.setViewportSize({ width: 360, height: 740 });
    await after(3000);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
    expect(await page.evaluate("document.querySelector('table').getBoundingClientRect().right")).toBeLessThan(360);
  });
});
