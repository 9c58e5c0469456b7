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
const boards = ['sluice', 'stock'].map((id) => createBoard(document.getElementById(id)));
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
      run.producer = 'running';
      // Unless it has been taken or dropped already.
      if (marble.stage === 'producer') run.move([marble], 'channel');
    }
  }

  const collecting = safeCollect(results, (chunk) => consume(run, chunk), { signal });
  Promise.allSettled([collecting, sendUntilClosed()]).then(() => (run.producer = 'cancelled'));
}

function startStock(run, signal) {
  const cancelled = fromEvent(signal, 'abort');
  const subject = new Subject();

  subject
    .pipe(
      tap((marble) => run.move([marble], 'chunk')),
      bufferTime(MAX_WAIT, null, setting('chunkSize')),
      filter((chunk) => chunk.length > 0),
      mergeMap((chunk) => task(run, chunk), setting('concurrency')),
      concatMap((chunk) => consume(run, chunk)),
      takeUntil(cancelled),
    )
    .subscribe({ complete: () => (run.producer = 'cancelled') });

  pause()
    .pipe(repeat(), takeUntil(cancelled))
    .subscribe(() => subject.next(produce(run)));
}

let controller;

function restart() {
  controller?.abort();
  controller = new AbortController();
  cancelButton.textContent = 'Cancel';
  startSluice(boards[0].reset(), controller.signal);
  startStock(boards[1].reset(), controller.signal);
}

function showSettings() {
  for (const output of form.querySelectorAll('output'))
    output.value = output.parentElement.querySelector('input').value;
}

form.addEventListener('input', ({ target }) => {
  showSettings();
  // The speeds are read as the pipelines run. The other settings are fixed when they are built.
  if (!/Speed$|Ms$/.test(target.name)) restart();
});

cancelButton.addEventListener('click', () => {
  if (controller.signal.aborted) return restart();
  controller.abort();
  cancelButton.textContent = 'Restart';
});

showSettings();
showFigures(document.querySelector('#figures table'));
restart();
