/* exported showFigures */

/**
 * Shows the rows of `measureStages` in `table`, and marks the bottleneck. The times in those rows only grow, so this
 * goes by how much they have grown in the last few seconds.
 */
function showFigures(table) {
  const [EVERY_MS, SAMPLES] = [250, 12];
  const stages = rxjsSluice.measureStages();
  const samples = [];

  function draw() {
    const latest = { at: performance.now(), rows: stages.read() };
    samples.push(latest);
    const [oldest] = samples;
    if (samples.length > SAMPLES) samples.shift();
    const shareOf = (field, index) =>
      Math.round(
        (100 * (latest.rows[index][field] - (oldest.rows[index]?.[field] ?? 0))) / (latest.at - oldest.at || Infinity),
      );
    const rows = latest.rows.map((row, index) => ({
      ...row,
      held: shareOf('heldMs', index),
      busy: shareOf('busyMs', index),
    }));
    const bottleneck = rows.filter(({ busy }) => busy >= 25).sort((a, b) => b.busy - a.busy)[0];

    table.tBodies[0].replaceChildren();
    for (const row of rows) {
      const line = table.tBodies[0].insertRow();
      line.classList.toggle('bottleneck', row === bottleneck);
      for (const text of [row.name, row.waiting, row.running, row.emitted, `${row.held}%`, `${row.busy}%`]) {
        line.insertCell().textContent = text;
      }
    }
    const isOver = rows.every(({ subscriptions }) => subscriptions === 0);
    table.caption.textContent = `Bottleneck: ${isOver ? 'none' : (bottleneck?.name ?? 'the producer')}`;
  }

  setInterval(draw, EVERY_MS);
}
