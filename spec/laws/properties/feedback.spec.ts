import fc from 'fast-check';
import { crawl, crawlers } from './crawlers';
import { holdsFor } from './settings';

it('a pipe that feeds values back from any stage never waits for itself', () =>
  holdsFor(crawlers(fc.constant(false)), 150, crawl));
