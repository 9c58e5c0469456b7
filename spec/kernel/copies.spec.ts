import { tap } from 'rxjs';
import * as current from 'rxjs-sluice';
import { slow, upTo } from '../support/helpers';
import { describeMixes } from '../support/mixes';
import { otherCopy } from '../support/otherCopy';
import { outcomeOf } from '../support/outcomes';

describeMixes({ current, otherCopy });

it('a stage is held although it holds a source of another copy itself', () => {
  let pulled = 0;
  let mostAhead = 0;
  const rows = otherCopy.flow(upTo(50)).pipe(tap(() => pulled++));
  const measure = tap((row: number) => (mostAhead = Math.max(mostAhead, pulled - row - 1)));
  const { values } = outcomeOf(() => rows.pipe(current.buffered({ capacity: 1 }), slow(5), measure));
  expect([values, mostAhead]).toEqual([upTo(50), 2]);
});
