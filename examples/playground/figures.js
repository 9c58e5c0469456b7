/* exported showFigures */

/**
 * Measures one run. It shows the rows in `section`, and marks the bottleneck on `board`. Call it before you build the
 * pipeline. It returns what to call when a speed has changed, and when the run is over.
 */
function showFigures(section, board) {
  const EVERY_MS = 250;
  /** For each row: its box on the board, that box's title, and what it takes in and gives out. */
  const ROWS = {
    Channel: { box: 'channel', title: 'Channel', waits: 'values', emits: 'values' },
    chunkedByTimeOrSize: { box: 'chunk', title: 'Chunking', waits: 'values', emits: 'chunks' },
    concurrentMapOrdered: { box: 'tasks', title: 'Tasks', waits: 'chunks', emits: 'chunks' },
    safeCollect: { box: 'consumer', title: 'Consumer', waits: 'chunks', emits: 'chunks' },
  };
  const stages = rxjsSluice.measureStages();
  const verdictLine = section.querySelector('#verdict');
  /** The readings since the last change, of which the later half is kept. So old queues fade, and noise evens out. */
  let readings, ticks, marked, disagreements;

  function startAgain() {
    [readings, ticks, disagreements] = [[stages.read()], 0, 0];
  }

  function drawTable(rows, earlier) {
    const body = section.querySelector('tbody');
    body.replaceChildren();
    for (const row of rows) {
      const before = earlier.find(({ id }) => id === row.id);
      const growthOf = (field) => row[field] - (before?.[field] ?? 0);
      const shareOf = (field) => `${Math.round((100 * growthOf(field)) / growthOf('openMs')) || 0}%`;
      const { box, title, waits, emits } = ROWS[row.name];
      const line = body.insertRow();
      line.classList.toggle('bottleneck', box === marked);
      const cells = [title, `${row.waiting} ${waits}`, `${row.emitted} ${emits}`, shareOf('heldMs'), shareOf('busyMs')];
      for (const text of cells) line.insertCell().textContent = text;
    }
  }

  /** Between two stages that are about as fast, the verdict may change. The longer a mark has stood, the later it moves. */
  function updateMark(verdict) {
    const box = verdict && (verdict.cause === 'source' ? 'producer' : ROWS[verdict.row.name].box);
    disagreements = box === marked ? 0 : disagreements + 1;
    if (disagreements > Math.max(2, ticks / 4)) [marked, disagreements] = [box, 0];
    if (verdict && box === marked) verdictLine.textContent = verdict.message.replace(/ at \S+:\d+/, '');
    board.markBottleneck(marked);
  }

  function draw() {
    const rows = stages.read();
    readings.push(rows);
    if (++ticks % 2 === 0) readings.shift();
    updateMark(stages.bottlenecks(readings[0])[0]);
    drawTable(rows, readings[0]);
  }

  startAgain();
  verdictLine.textContent = 'Measuring…';
  board.markBottleneck(undefined);
  drawTable([], []);
  const timer = setInterval(draw, EVERY_MS);
  return {
    onChange: startAgain,
    onEnd() {
      clearInterval(timer);
      stages.stop();
      marked = undefined;
      verdictLine.textContent = 'The pipeline has been cancelled.';
      board.markBottleneck(undefined);
      drawTable(stages.read(), readings[0]);
    },
  };
}
