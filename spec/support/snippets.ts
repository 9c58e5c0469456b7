import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as rx from 'rxjs';
import * as sluice from 'rxjs-sluice';
import { root } from './processes';

/** The JavaScript blocks between a heading and the next one. */
export function snippetsUnder(page: string, heading: string) {
  const [section] = readFileSync(join(root, page), 'utf8').split(`# ${heading}\n`)[1].split(/^#+ /m);
  return [...section.matchAll(/^```js\n([^]*?)^```/gm)].map(([, code]) => code);
}

/** Runs a snippet that has no imports. It sees the exports of RxJS and of the library, and `given`. */
export function runSnippet(code: string, given: object): Promise<unknown> {
  const names = { ...rx, ...sluice, ...given };
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- The code is the manual's own.
  return new Function('names', `with (names) return (async () => { ${code} })();`)(names);
}
