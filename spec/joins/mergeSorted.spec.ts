import { flow, mergeSorted } from 'rxjs-sluice';
import { record, upTo } from '../support/helpers';

it('5,000 flows are merged in order without recursion, each a value ahead', () => {
  const inputs = upTo(5000).map((start) => flow([start, 5000 + start, 10_000 + start]));
  expect(record(mergeSorted(inputs, (a, b) => a - b))).toMatchObject({ values: upTo(15_000), end: 'complete' });
});
