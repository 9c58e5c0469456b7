// A file of its own: once two copies have met, this copy searches at every hold, for as long as it is loaded.
import fc from 'fast-check';
import { otherCopy } from '../../support/otherCopy';
import { crawlBeside, crawlers } from './crawlers';
import { holdsFor } from './settings';

it('a pipe that feeds values back never waits for itself, with stages of another copy in it', () =>
  holdsFor(crawlers(fc.boolean()), 100, crawlBeside(otherCopy)));
