import { queueScheduler, VirtualTimeScheduler, of, NEVER, concat, Subject } from 'rxjs';
import { chunkedByTimeOrSize, type ChunkOptions } from 'rxjs-sluice';
import { record } from '../spec/support/helpers';
import { diagram, endings, marble, run } from './support/marble';

const chunked = (options: ChunkOptions<string>) => () => chunkedByTimeOrSize(options);
const chunks = (...texts: string[]) => Object.fromEntries(texts.map((text, index) => ['xyzw'[index], [...text]]));
const weigh = Number;

describe('chunkedByTimeOrSize', () => {
  diagram('chunkedByTimeOrSize({ maxSize: 2, maxWait: 3 })', chunked({ maxSize: 2, maxWait: 3 }), {
    flow:   '-ab-cd---e----|',
    holds:  '-----^--!',
    source: '-ab-cd------e----|',
    subs:   '^----------------!',
    busy:   6,
    output: '--x-----y------z-----|',
    values: chunks('ab', 'cd', 'e'),
  });

  marble('cuts by size, by time and at the end', chunked({ maxSize: 3, maxWait: 4 }), {
    source: '-abc--d-e-----f-|',
    subs:   '^---------------!',
    output: '---x------y-----(z|)',
    values: chunks('abc', 'de', 'f'),
  });

  endings(chunked({ maxSize: 2, maxWait: 2 }));

  marble('emits the partial chunk before an error', chunked({ maxSize: 5 }), {
    source: '-abcdefg-#',
    subs:   '^--------!',
    output: '-----x---(y#)',
    values: chunks('abcde', 'fg'),
  });

  marble('drops the partial chunk on unsubscription', chunked({ maxWait: 5 }), {
    source: '-ab-------|',
    unsub:  '----!',
    subs:   '^---!',
    output: '----',
  });

  marble('gives each chunk a deadline of its own', chunked({ maxSize: 2, maxWait: 100 }), {
    source: 'a 9ms b 79ms c',
    subs:   '^',
    output: '10ms  x 179ms y',
    values: chunks('ab', 'c'),
  });

  marble('never cuts by time when maxWait is Infinity', chunked({ maxWait: Infinity }), {
    source: '-a 1000m b|',
    subs:   '^- 1000m -!',
    output: '-- 1000m -(x|)',
    values: chunks('ab'),
  });

  marble('gathers one burst when maxWait is 0', chunked({ maxWait: 0, timerStart: 'previousChunk' }), {
    source: '-(ab)-c-|',
    subs:   '^-------!',
    output: '-x----y-|',
    values: chunks('ab', 'c'),
  });

  marble('stops a synchronous source', chunked({ maxSize: 2 }), {
    push:   'abcdefg',
    source: '(abcd)',
    subs:   '(^!)',
    take:   2,
    output: '(xy|)',
    values: chunks('ab', 'cd'),
  });

  marble('puts a value that the handler pushes in the next chunk', chunked({ maxSize: 2 }), {
    source:   '-a-b-c-|',
    subs:     '^------!',
    feedback: { 0: 'r' },
    output:   '---x-y-|',
    values:   chunks('ab', 'rc'),
  });

  marble('does not hold itself when the handler pushes whole chunks', chunked({ maxSize: 1 }), {
    source:   '-a------|',
    subs:     '^-------!',
    feedback: { 0: 'rs', 1: 't' },
    output:   '-(xyzw)-|',
    values:   chunks('a', 'r', 's', 't'),
  });

  describe('timerStart', () => {
    marble('lastItem waits for a pause', chunked({ maxWait: 3, timerStart: 'lastItem' }), {
      source: '-a-b-c-----d----|',
      subs:   '^---------------!',
      output: '--------x-----y-|',
      values: chunks('abc', 'd'),
    });

    marble('previousChunk runs from subscription, and skips empty periods', chunked({ maxWait: 4, timerStart: 'previousChunk' }), {
      source: '--a-------b---c-----|',
      subs:   '^-------------------!',
      output: '----x-------y---z---|',
      values: chunks('a', 'b', 'c'),
    });

    marble('previousChunk restarts at a full chunk', chunked({ maxSize: 2, maxWait: 4, timerStart: 'previousChunk' }), {
      source: '-ab-c----|',
      subs:   '^--------!',
      output: '--x---y--|',
      values: chunks('ab', 'c'),
    });

    marble('previousChunk runs from when a held chunk leaves', chunked({ maxSize: 2, maxWait: 9, timerStart: 'previousChunk' }), {
      source: 'abcde--------------------|',
      subs:   '^------------------------!',
      busy:   5,
      output: '-x----y--------z---------|',
      values: chunks('ab', 'cd', 'e'),
    });

    it.each(['firstItem', 'lastItem'] as const)('%s has no timer while the source is silent', (timerStart) => {
      run(({ cold, expectObservable, flush }, scheduler) => {
        expectObservable(cold('a').pipe(chunkedByTimeOrSize({ maxWait: 3, timerStart }))).toBe('---x', chunks('a'));
        flush();
        expect(scheduler.now()).toBe(3);
      });
    });
  });

  describe('maxWeight', () => {
    marble('starts the next chunk with a value that does not fit', chunked({ maxWeight: 5, weigh }), {
      source: '-2-2-3-1-|',
      subs:   '^--------!',
      output: '-----x---(y|)',
      values: chunks('22', '31'),
    });

    marble('cuts at once at exactly the cap', chunked({ maxWeight: 5, weigh }), {
      source: '-0-2-3-|',
      subs:   '^------!',
      output: '-----x-|',
      values: chunks('023'),
    });

    marble('sends a heavier value alone', chunked({ maxWeight: 5, weigh }), {
      source: '-1-9----1-|',
      subs:   '^---------!',
      output: '---(xy)---(z|)',
      values: chunks('1', '9', '1'),
    });

    marble('gives the value that did not fit a new deadline', chunked({ maxWeight: 5, weigh, maxWait: 4 }), {
      source: '-3-4-----|',
      subs:   '^--------!',
      output: '---x---y-|',
      values: chunks('3', '4'),
    });

    marble('fails on a weight that is text', chunked({ maxWeight: 5, weigh: String as any }), {
      source: '-1-|',
      subs:   '^!',
      output: '-#',
      error:  new TypeError("chunkedByTimeOrSize: a weight must be a number from 0; got '1'"),
    });

    marble('fails on a bad weight, after the partial chunk', chunked({ maxWeight: 5, weigh }), {
      source: '-1-a-2-|',
      subs:   '^--!',
      output: '---(x#)',
      values: chunks('1'),
      error:  new RangeError('chunkedByTimeOrSize: a weight must be a number from 0; got NaN'),
    });
  });

  describe('flush', () => {
    const flushed = ({ notifier }) => chunkedByTimeOrSize<string>({ maxSize: 9, flush: notifier });

    marble('cuts at each value, never an empty chunk, and ignores completion', flushed, {
      source:     '-ab---c----d-|',
      notifier: [ '---ff--f-|',
                  '^--------!' ],
      subs:       '^------------!',
      output:     '---x---y-----(z|)',
      values:     chunks('ab', 'c', 'd'),
    });

    marble('fails with the notifier, after the partial chunk', flushed, {
      source:     '-a---b|',
      notifier: [ '---#',
                  '^--!' ],
      subs:       '^--!',
      output:     '---(x#)',
      values:     chunks('a'),
    });

    marble('keeps the cut while held', flushed, {
      source:     'a-b-c-|',
      notifier: [ '-f-f',
                  '^-----!' ],
      subs:       '^-----!',
      busy:       7,
      output:     '-x------y------z------|',
      values:     chunks('a', 'b', 'c'),
    });
  });

  describe('with a slow consumer', () => {
    marble('holds the source once a full chunk waits', chunked({ maxSize: 2 }), {
      pull:   'abcdefg',
      source: '(abcd)--(ef)----(g|)',
      subs:   '^---------------!',
      busy:   8,
      output: 'x-------y-------z-------w-------|',
      values: chunks('ab', 'cd', 'ef', 'g'),
    });

    marble('keeps filling an overdue chunk, which leaves on release', chunked({ maxWait: 2 }), {
      source: 'a--b--c--d------------|',
      subs:   '^---------------------!',
      busy:   9,
      output: '--x--------y----------|',
      values: chunks('a', 'bcd'),
    });

    marble('loses nothing when the consumer stalls for five periods', chunked({ maxSize: 2, maxWait: 2 }), {
      source: 'abcdefg#',
      subs:   '^------!',
      busy:   10,
      output: '-x 9ms y 9ms z 9ms w 9ms #',
      values: chunks('ab', 'cd', 'ef', 'g'),
    });
  });

  it('takes its time from the given scheduler', () => {
    const scheduler = new VirtualTimeScheduler();
    const seen = record(concat(of(1), NEVER).pipe(chunkedByTimeOrSize({ maxWait: 50, scheduler })));
    scheduler.flush();
    expect([seen.values, scheduler.now()]).toEqual([[[1]], 50]);
  });

  it('works with a scheduler that runs a zero delay at once', () => {
    const source = new Subject<number>();
    const seen = record(source.pipe(chunkedByTimeOrSize({ maxWait: 0, scheduler: queueScheduler })));
    source.next(1);
    source.next(2);
    expect(seen.values).toEqual([[1], [2]]);
  });
});
