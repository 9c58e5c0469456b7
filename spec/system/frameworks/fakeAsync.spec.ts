import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { launchChromium } from '../../support/chromium';
import { root } from '../../support/processes';

// The package is left as it is built: test runners do not downlevel what is in node_modules.
const program = `
import 'zone.js';
import 'zone.js/testing';
import '@angular/compiler';
import { fakeAsync, tick } from '@angular/core/testing';
import { RateLimiter, Semaphore } from 'rxjs-sluice';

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
};`;

it("Semaphore.run finishes, and a RateLimiter is exact, under Angular's fakeAsync", async () => {
  const { outputFiles } = buildSync({
    stdin: { contents: program, resolveDir: __dirname },
    alias: { 'rxjs-sluice': join(root, 'dist/index.mjs') },
    globalName: 'scenarios',
    bundle: true,
    write: false,
  });
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.addScriptTag({ content: outputFiles[0].text });
    expect(await page.evaluate('scenarios.semaphore()')).toEqual(['a', 'b']);
    expect(await page.evaluate('scenarios.limiterStarts()')).toEqual(['0,100,200']);
  } finally {
    await browser.close();
  }
});
