import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

function findChromium() {
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium'));
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error('Install chromium, or set CHROMIUM to its path');
  return found;
}

export const launchChromium = () => chromium.launch({ executablePath: findChromium(), args: ['--disable-quic'] });
