/* global createBoard, showFigures */
const {
  bufferTime,
  concatMap,
  defer,
  filter,
  firstValueFrom,
  fromEvent,
  map,
  mergeMap,
  repeat,
  Subject,
  takeUntil,
  tap,
  timer,
} = rxjs;
const { Channel, chunkedByTimeOrSize, concurrentMapOrdered, safeCollect } = rxjsSluice;

const form = document.getElementById('controls');
const cancelButton = document.getElementById('cancel');
const sluiceBoard = createBoard(document.getElementById('sluice'), {
  producer: 'Producer',
  channel: 'Channel',
  chunk: 'Chunking',
  tasks: 'Tasks',
  results: 'Results',
  consumer: 'Consumer',
});
const stockBoard = createBoard(document.getElementById('stock'), {
  producer: 'Producer',
  chunk: 'bufferTime',
  queue: "mergeMap's queue",
  tasks: 'Tasks',
  results: "concatMap's queue",
  consumer: 'Consumer',
});
const setting = (name) => Number(form.elements[name].value);
const MAX_WAIT = 1500;

// The producer, the task and the consumer are the same on both sides.

function produce(run) {
  const marble = { id: run.produced++ };
  run.move([marble], 'producer');
  return marble;
}

const pause = () => defer(() => timer(1000 / setting('producerSpeed')));

function task(run, chunk) {
  run.move(chunk, 'tasks');
  return timer(setting('taskMs') * (0.6 + 0.8 * Math.random())).pipe(
    tap(() => run.move(chunk, 'results')),
    map(() => chunk),
  );
}

function consume(run, chunk) {
  run.move(chunk, 'consumer');
  return timer((1000 * chunk.length) / setting('consumerSpeed')).pipe(tap(() => run.retire(chunk, 'handled')));
}

function startSluice(run, signal) {
  const channel = new Channel({
    capacity: setting('capacity'),
    overflow: form.elements.overflow.value,
    onUndelivered: (marble) => run.retire([marble], 'dropped'),
  });

  const results = channel.consume().pipe(
    tap((marble) => run.move([marble], 'chunk')),
    chunkedByTimeOrSize({ maxSize: setting('chunkSize'), maxWait: MAX_WAIT }),
    concurrentMapOrdered((chunk) => task(run, chunk), setting('concurrency')),
  );

  async function sendUntilClosed() {
    for (;;) {
      await firstValueFrom(pause());
      signal.throwIfAborted();
      const marble = produce(run);
      run.producer = 'held';
      await channel.send(marble);
      signal.throwIfAborted();
      run.producer = 'running';
      // Unless it has been taken or dropped already.
      if (marble.stage === 'producer') run.move([marble], 'channel');
    }
  }

  // Both reject at the cancellation.
  Promise.allSettled([safeCollect(results, (chunk) => consume(run, chunk), { signal }), sendUntilClosed()]);
}

function startStock(run, signal) {
  const cancelled = fromEvent(signal, 'abort');
  const subject = new Subject();

  subject
    .pipe(
      tap((marble) => run.move([marble], 'chunk')),
      bufferTime(MAX_WAIT, null, setting('chunkSize')),
      filter((chunk) => chunk.length > 0),
      tap((chunk) => run.move(chunk, 'queue')),
      mergeMap((chunk) => task(run, chunk), setting('concurrency')),
      concatMap((chunk) => consume(run, chunk)),
      takeUntil(cancelled),
    )
    .subscribe();

  pause()
    .pipe(repeat(), takeUntil(cancelled))
    .subscribe(() => subject.next(produce(run)));
}

let controller, runs, figures;

function cancel() {
  controller.abort();
  runs.forEach((run) => run.cancel());
  figures.onEnd();
  cancelButton.textContent = 'Restart';
}

function restart() {
  if (controller) cancel();
  controller = new AbortController();
  cancelButton.textContent = 'Cancel';
  runs = [sluiceBoard.reset(), stockBoard.reset()];
  figures = showFigures(document.getElementById('figures'), sluiceBoard);
  startSluice(runs[0], controller.signal);
  startStock(runs[1], controller.signal);
}

function showSettings() {
  for (const output of form.querySelectorAll('output'))
    output.value = output.parentElement.querySelector('input').value;
}

form.addEventListener('input', ({ target }) => {
  showSettings();
  // The speeds are read as the pipelines run. The other settings are fixed when they are built.
  if (!/Speed$|Ms$/.test(target.name)) restart();
  else if (!controller.signal.aborted) figures.onChange();
});

cancelButton.addEventListener('click', () => (controller.signal.aborted ? restart() : cancel()));

showSettings();
restart();
