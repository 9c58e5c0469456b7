import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { brokenLinksIn, pagesIn } from '../support/links';
import { root } from '../support/processes';

it.each(pagesIn(root).map((file) => [relative(root, file), file]))(
  '%s is at most 600 lines long, and its links lead somewhere',
  (_, file) => {
    expect(brokenLinksIn(file)).toEqual([]);
    expect(readFileSync(file, 'utf8').split('\n').length).toBeLessThanOrEqual(600);
  },
);
