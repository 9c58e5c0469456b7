import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { buildSync } from 'esbuild';
import type { Browser, Page } from 'playwright-core';
import { Channel } from 'rxjs-sluice';
import { launchChromium } from '../chromium';
import { root } from '../../support/processes';
import { serve } from '../../support/servers';

let browser: Browser;
let page: Page;
let problems: string[];
let uploads: Channel<{ file: string; response: ServerResponse }>;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

function bundle(hasZone: boolean) {
  return buildSync({
    stdin: { contents: `${hasZone ? "import 'zone.js';" : ''} export * from './angularApp';`, resolveDir: __dirname },
    alias: { 'rxjs-sluice': join(root, 'dist/index.mjs') },
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    // As Angular's own builder does: zone.js cannot follow a native await.
    supported: { 'async-await': !hasZone },
    globalName: 'scenarios',
    bundle: true,
    write: false,
  }).outputFiles[0].text;
}

describe.each([true, false])('Angular, with zone.js: %p', (hasZone) => {
  let script: string;
  beforeAll(() => void (script = bundle(hasZone)));
  beforeEach(async () => {
    problems = [];
    uploads = new Channel({ capacity: Infinity });
    const url = await serve(async (request, response) => {
      if (request.url === '/upload') uploads.trySend({ file: await text(request), response });
      else response.setHeader('content-type', 'text/html').end('<body></body>');
    });
    page = await browser.newPage();
    page.setDefaultTimeout(10_000);
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
    await page.goto(url);
    await page.addScriptTag({ content: script });
  });
  afterEach(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });

  it("sends no queued request after its component is destroyed, and updates the other's view", async () => {
    await page.evaluate('scenarios.startUploads()');
    const first = await uploads.receive();
    await page.evaluate('scenarios.destroyFirstUploads()');
    const second = await uploads.receive();
    second.response.end();
    await page.getByText('1 uploaded').waitFor();
    expect([first.file, second.file, uploads.size]).toEqual(['a', 'other', 0]);
  });

  it('starts nothing while a DestroyRef is being destroyed, or afterwards', async () => {
    const clean = { started: 0, late: 'completed', available: 1 };
    expect(await page.evaluate('scenarios.destroying()')).toEqual([clean, clean]);
  });

  if (hasZone) {
    it('is unstable for a rate limiter only while someone waits', async () => {
      expect(await page.evaluate('scenarios.stabilityWithLimiter()')).toEqual([true, false, true]);
    });

    it.each(['permitReleasedOutsideTheZone', 'signalFirstUsedOutsideTheZone'])('updates the view: %s', async (name) => {
      await page.evaluate(`scenarios.${name}()`);
      expect(await page.getByText('updated').textContent()).toBe('updated');
    });
  }
});
