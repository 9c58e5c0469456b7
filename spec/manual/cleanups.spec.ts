// The advice of docs/cancellation.md and of the page of `flow`, on cleanups that hang.
import * as rx from 'rxjs';
import { awaitFirst, concurrentMap, flow, safeCollect, takeUntilCancelled } from 'rxjs-sluice';
import { deferred, record, settle, thrower, track } from '../support/helpers';
import { runSnippet, snippetsUnder } from '../support/snippets';
import { takeUnhandled } from '../support/unhandled';

const rowsWith = (cleanup: () => unknown) =>
  flow(async function* () {
    try {
      for (;;) yield 0;
    } finally {
      await cleanup();
    }
  });

it('a timeout that is caught inside finally does not crash a program whose task has failed', async () => {
  const [snippet] = snippetsUnder('docs/cancellation.md', 'Sinks wait for cleanup');
  const [timeout, warn] = [new AbortController(), jest.fn()];
  const close = ({ signal }) => rx.firstValueFrom(rx.NEVER.pipe(takeUntilCancelled(signal, { onCancel: 'error' })));
  const cursor = { [Symbol.asyncIterator]: () => ({ next: async () => ({ value: 0 }) }), close };
  let rows;
  await runSnippet(`${snippet}\nkeep(rows);`, {
    openCursor: async () => cursor,
    AbortSignal: { timeout: () => timeout.signal },
    console: { warn },
    keep: (kept) => (rows = kept),
  });
  const done = track(safeCollect(rows.pipe(concurrentMap(thrower('task'))), rx.noop));
  await settle();
  expect(done.status).toBe('pending');
  timeout.abort(new DOMException('', 'TimeoutError'));
  expect([await takeUnhandled(), done.value, warn.mock.calls.length]).toEqual([[], 'task', 1]);
});

it("takeUntilCancelled is no deadline for the cleanup that it begins, and the sink's until is one", async () => {
  const [stop, deadline] = [new rx.Subject<void>(), new rx.Subject<void>()];
  const rows = rowsWith(() => deferred().promise).pipe(takeUntilCancelled(stop));
  const action = deferred();
  const done = track(safeCollect(rows, () => action.promise, { until: deadline }));
  await settle();
  stop.next();
  action.resolve();
  await settle();
  expect(done.status).toBe('pending');
  deadline.next();
  await settle();
  expect(done.status).toBe('resolved');
});

describe('an input whose iterator waits in next, as a change stream does', () => {
  function changeStream() {
    const closed = deferred();
    const stream = {
      isOpen: true,
      close: async () => ((stream.isOpen = false), closed.resolve()),
      [Symbol.asyncDispose]: () => stream.close(),
      async *[Symbol.asyncIterator]() {
        try {
          yield 'change';
          await closed.promise;
        } finally {
          await stream.close();
        }
      },
    };
    return stream;
  }

  it('is closed between two reads', async () => {
    const changes = changeStream();
    await awaitFirst(flow(changes));
    expect(changes.isOpen).toBe(false);
  });

  it.each([
    ['stays open during a read', false],
    ['is closed during a read by a listener on the signal', true],
  ])('%s', async (_, listens) => {
    const changes = changeStream();
    const seen = record(
      flow((signal) => {
        if (listens) signal.addEventListener('abort', () => void changes.close());
        return changes;
      }),
    );
    await settle();
    seen.unsubscribe();
    expect([await takeUnhandled(), changes.isOpen]).toEqual([[], !listens]);
  });
});
