import { join } from 'node:path';
import { buildSync } from 'esbuild';
import type { Browser, Page } from 'playwright-core';
import { launchChromium } from '../chromium';
import { root } from '../../support/processes';

// The package is left as it is built: test runners do not downlevel what is in node_modules.
const program = `
import 'zone.js';
import 'zone.js/testing';
import '@angular/compiler';
import { fakeAsync, tick } from '@angular/core/testing';
import { Subject, timer } from 'rxjs';
import { chunkedByTimeOrSize, concurrentMap, flow, measureStages, RateLimiter, Semaphore } from 'rxjs-sluice';

const inProxyZone = (test) => Zone.current.fork(new Zone.ProxyZoneSpec()).run(fakeAsync(test));
const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));

export const semaphore = () =>
  inProxyZone(() => {
    const [mutex, done] = [new Semaphore(1), []];
    ['a', 'b'].forEach((name) => mutex.run(() => sleep(10)).then(() => done.push(name)));
    tick(20);
    return done;
  });

// Each limiter is made in real time, just before fakeAsync replaces Date.
export const limiterStarts = () => {
  const outcomes = Array.from({ length: 300 }, () => {
    const limiter = new RateLimiter({ limits: { calls: { limit: 1, per: 100 } } });
    return inProxyZone(() => {
      const [began, starts] = [Date.now(), []];
      [1, 2, 3].forEach(() => limiter.run(() => starts.push(Date.now() - began)));
      for (let ms = 0; ms < 300; ms++) tick(1);
      return starts.join();
    });
  });
  return [...new Set(outcomes)];
};

// Lets real time pass, as on a busy machine. Fake time stands still meanwhile.
const stall = (ms) => {
  for (const end = performance.now() + ms; performance.now() < end; );
};

export const limiterAfterStall = () =>
  inProxyZone(() => {
    const limiter = new RateLimiter({ limit: 1, per: 20 });
    limiter.tryAcquire();
    stall(30);
    const before = limiter.available;
    tick(20);
    return [before, limiter.available];
  });

export const chunksAfterStall = () =>
  inProxyZone(() => {
    const [values, began, seen] = [new Subject(), Date.now(), []];
    values
      .pipe(chunkedByTimeOrSize({ maxSize: 10, maxWait: 20, key: (value) => value }))
      .subscribe((chunk) => seen.push(chunk + ' at ' + (Date.now() - began)));
    values.next('a');
    stall(30);
    tick(5);
    values.next('b');
    tick(100);
    return seen;
  });

export const figuresAfterStall = () =>
  inProxyZone(() => {
    const stages = measureStages();
    flow([1, 2]).pipe(concurrentMap(() => timer(20), 1)).subscribe();
    stall(30);
    tick(20);
    const { busyMs } = stages.read().find(({ name }) => name === 'concurrentMap');
    stages.stop();
    return busyMs;
  });
`;

let browser: Browser;
let page: Page;

beforeAll(async () => {
  const { outputFiles } = buildSync({
    stdin: { contents: program, resolveDir: __dirname },
    alias: { 'rxjs-sluice': join(root, 'dist/index.mjs') },
    globalName: 'scenarios',
    bundle: true,
    write: false,
  });
  browser = await launchChromium();
  page = await browser.newPage();
  await page.addScriptTag({ content: outputFiles[0].text });
});

afterAll(() => browser.close());

describe("under Angular's fakeAsync", () => {
  it.each([
    ['Semaphore.run finishes', 'semaphore', ['a', 'b']],
    ['a RateLimiter is exact', 'limiterStarts', ['0,100,200']],
    ["a limiter's room comes back in fake time alone", 'limiterAfterStall', [0, 1]],
    ['chunks per key fall due in fake time alone', 'chunksAfterStall', ['a at 20', 'b at 25']],
    ['measureStages counts fake time alone', 'figuresAfterStall', 20],
  ])('%s', async (_, scenario, expected) => {
    expect(await page.evaluate(`scenarios.${scenario}()`)).toEqual(expected);
  });
});
