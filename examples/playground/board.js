/* exported createBoard */

/** Draws a pipeline into `section`: a box for each of `titles`, and a marble for each value that is in flight. */
function createBoard(section, titles) {
  const PITCH = 16;
  const add = (parent, tag, className, textContent = '') =>
    parent.appendChild(Object.assign(document.createElement(tag), { className, textContent }));

  const totals = add(section, 'p', 'totals');
  const stages = {};
  for (const [name, title] of Object.entries(titles)) {
    const box = add(section, 'div', `stage ${name}`);
    const heading = add(box, 'div', '', title);
    const [status, mark] = [add(heading, 'small', ''), add(box, 'strong', 'mark')];
    stages[name] = { box, status, mark, tray: add(box, 'div', ''), marbles: new Set() };
  }

  /** These leave the page at the next frame, together with the change in the totals. */
  const leaving = [];

  function remove(marble) {
    stages[marble.stage]?.marbles.delete(marble);
    marble.stage = undefined;
    if (marble.element) leaving.push(marble.element);
  }

  function drawStage({ status, tray, marbles }) {
    const columns = Math.floor(tray.offsetWidth / PITCH);
    const room = columns * Math.floor(tray.offsetHeight / PITCH);
    const { offsetLeft, offsetTop } = tray;
    status.textContent = marbles.size > room ? `${marbles.size} here, ${room} drawn` : `${marbles.size} here`;

    let position = 0;
    for (const marble of marbles) {
      // Only what fits is drawn, so that an ever longer queue does not slow the page down.
      if (position >= room) {
        marble.element?.remove();
        marble.element = undefined;
        continue;
      }
      const { style } = (marble.element ??= add(section, 'div', 'marble'));
      style.background = `hsl(${marble.id * 9} 70% 50%)`;
      style.transform = `translate(${offsetLeft + (position % columns) * PITCH}px, ${offsetTop + 3 + Math.floor(position / columns) * PITCH}px)`;
      position++;
    }
  }

  /** Empties the board, and returns the record of a new run. */
  function reset() {
    Object.values(stages).forEach(({ marbles }) => marbles.forEach(remove));
    run = {
      producer: 'running',
      produced: 0,
      handled: 0,
      dropped: 0,
      move(marbles, name) {
        for (const marble of marbles) {
          stages[marble.stage]?.marbles.delete(marble);
          marble.stage = name;
          stages[name].marbles.add(marble);
        }
      },
      retire(marbles, total) {
        const inFlight = marbles.filter(({ stage }) => stage);
        inFlight.forEach(remove);
        this[total] += inFlight.length;
      },
      /** After a cancellation, all that was still in flight has been dropped. */
      cancel() {
        this.producer = 'cancelled';
        Object.values(stages).forEach(({ marbles }) => this.retire([...marbles], 'dropped'));
      },
    };
    return run;
  }

  let run;
  (function draw() {
    requestAnimationFrame(draw);
    if (!run) return;
    leaving.splice(0).forEach((element) => element.remove());
    Object.values(stages).forEach(drawStage);
    stages.producer.status.textContent = run.producer;
    stages.producer.box.classList.toggle('held', run.producer === 'held');
    totals.textContent = `In flight ${run.produced - run.handled - run.dropped} · handled ${run.handled} · dropped ${run.dropped}`;
  })();

  /** Marks one stage as the bottleneck, or none. */
  function markBottleneck(marked) {
    for (const [name, { box, mark }] of Object.entries(stages)) {
      box.classList.toggle('bottleneck', name === marked);
      mark.textContent = name === marked ? 'Bottleneck' : '';
    }
  }

  return { reset, markBottleneck };
}
