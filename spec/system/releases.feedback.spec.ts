// A file of its own: once two copies have met, this copy searches at every hold, for as long as it is loaded.
import fc from 'fast-check';
import { crawlBeside, crawlers } from '../laws/properties/crawlers';
import { holdsFor } from '../laws/properties/settings';
import { buildRelease, RELEASES } from '../support/releases';

const firstRelease = buildRelease(RELEASES.first);

it('a pipe that feeds values back never waits for itself, with stages of the first release in it', () =>
  holdsFor(crawlers(fc.boolean()), 100, crawlBeside(firstRelease)));
