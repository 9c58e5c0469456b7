import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TestScheduler } from 'rxjs/testing';
import type { Marbles } from './testCase';

const FRAME = 26;
const LEFT = 100;
const RADIUS = 12;

// The picture brings its own background, so it is readable whatever the page behind it.
const STYLE = `
  text { font: 13px ui-monospace, Menlo, Consolas, monospace; fill: #1f2328; text-anchor: middle; dominant-baseline: central }
  .name { text-anchor: end; fill: #59636e }
  .card { fill: #fff; stroke: #d1d9e0 }
  .call { fill: #f0f3f6 }
  .line { stroke: #59636e; stroke-width: 1.5; fill: none }
  .error { stroke: #cf222e; stroke-width: 2.5 }
  .value { fill: #cfe8ff; stroke: #0969da }
  .held { fill: #ffe2a8 }
  @media (prefers-color-scheme: dark) {
    text { fill: #f0f6fc } .name { fill: #9198a1 } .card { fill: #0d1117; stroke: #3d444d } .call { fill: #212830 }
    .line { stroke: #9198a1 } .error { stroke: #ff7b72 } .value { fill: #12365e; stroke: #58a6ff } .held { fill: #5c4210 }
  }`;

const x = (frame: number) => LEFT + frame * FRAME;
const escape = (text: string) => text.replace(/&/g, '&amp;').replace(/</g, '&lt;').replace(/>/g, '&gt;');

function label(value: unknown): string {
  if (Array.isArray(value)) return `[${value.join(',')}]`;
  if (value && typeof value === 'object') return Object.values(value).join(' ');
  return String(value);
}

function rowOf(
  name: string,
  marble: string,
  subs?: string,
  { values, relative = false, busy = 0, holds = '' }: any = {},
) {
  const window = TestScheduler.parseMarblesAsSubscriptions(subs ?? '^', true);
  const start = window.subscribedFrame;
  const events = TestScheduler.parseMarbles(marble, values, undefined, false, true)
    .map(({ frame, notification }) => ({ frame: frame + (relative ? start : 0), ...notification }))
    .filter(({ frame }) => frame <= window.unsubscribedFrame);
  const ending = events.find(({ kind }) => kind !== 'N');
  const marks = TestScheduler.parseMarbles(holds.replace(/[\^!]/g, 'x'), undefined, undefined, false, true);
  const held = [
    ...marks.flatMap(({ frame }, index) => (index % 2 ? [] : [[frame, marks[index + 1].frame]])),
    ...events.flatMap(({ kind, frame }) => (busy && kind === 'N' ? [[frame, frame + busy]] : [])),
  ];
  return { name, start, stop: ending?.frame ?? window.unsubscribedFrame, events, ending, held };
}

function drawRow({ name, start, stop, events, ending, held }: ReturnType<typeof rowOf>, top: number, width: number) {
  const y = top + 22;
  const values = events.filter((event) => event.kind === 'N');
  const shapes = [`<text class="name" x="${LEFT - 22}" y="${y}">${name}</text>`];
  for (const [from, to] of held) {
    shapes.push(`<rect class="held" x="${x(from)}" y="${y - 7}" width="${(to - from) * FRAME}" height="14"/>`);
  }
  const end = stop === Infinity ? width - 14 : x(stop);
  shapes.push(`<path class="line" d="M${x(start)} ${y}H${end}"/>`);
  if (ending?.kind === 'E') shapes.push(`<path class="error" d="M${end - 8} ${y - 8}l16 16m0-16l-16 16"/>`);
  else if (ending) shapes.push(`<path class="line" d="M${end} ${y - 18}v36"/>`);
  else if (stop === Infinity) shapes.push(`<path class="line" d="M${end - 7} ${y - 5}l7 5l-7 5"/>`);
  else shapes.push(`<path class="line" stroke-dasharray="3" d="M${end} ${y - 18}v36"/>`);

  // Values of one frame are stacked, first on top.
  let deepest = 0;
  values.forEach(({ frame, value }, index) => {
    const depth = index - values.findIndex((other) => other.frame === frame);
    deepest = Math.max(deepest, depth);
    const text = label(value);
    const half = Math.max(RADIUS, text.length * 4 + 7);
    const centre = y + depth * 26;
    shapes.push(
      `<rect class="value" x="${x(frame) - half}" y="${centre - RADIUS}" width="${half * 2}" height="${RADIUS * 2}" rx="${RADIUS}"/>`,
      `<text x="${x(frame)}" y="${centre}">${escape(text)}</text>`,
    );
  });
  return { shapes, height: 44 + deepest * 26 };
}

function draw(call: string, spec: Marbles) {
  const inputs = [
    rowOf('source', spec.source, [spec.subs].flat()[0], { holds: spec.holds }),
    ...(spec.notifier ? [rowOf(spec.notifierName ?? 'notifier', ...spec.notifier)] : []),
    ...Object.entries(spec.tasks ?? {})
      .filter(([, [, subs]]) => subs.includes('^'))
      .map(([value, task]) => rowOf(`task ${value}`, ...task, { relative: true })),
  ];
  const output = rowOf('output', spec.output, undefined, { values: spec.values, busy: spec.busy });
  const frames = [...inputs, output].flatMap((row) => row.events.map(({ frame }) => frame));
  const width = Math.max(x(Math.max(...frames)) + 60, call.length * 8 + 50, 520);

  const shapes: string[] = [];
  let top = 8;
  const add = (row) => {
    const drawn = drawRow(row, top, width);
    shapes.push(...drawn.shapes);
    top += drawn.height;
  };
  inputs.forEach(add);
  shapes.push(
    `<rect class="call" x="12" y="${top + 4}" width="${width - 24}" height="32" rx="6"/>`,
    `<text x="${width / 2}" y="${top + 20}">${escape(call)}</text>`,
  );
  top += 40;
  add(output);
  if (spec.busy || spec.holds) {
    shapes.push(
      `<rect class="held" x="${width - 86}" y="${top + 1}" width="26" height="14"/>`,
      `<text class="name" x="${width - 16}" y="${top + 8}">held</text>`,
    );
    top += 20;
  }
  const height = top + 8;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">
<title>${escape(call)}</title>
<style>${STYLE}
</style>
<rect class="card" x="0.5" y="0.5" width="${width - 1}" height="${height - 1}" rx="8"/>
${shapes.join('\n')}
</svg>
`;
}

/** Fails unless the committed picture is that of this spec. `npm run docs` redraws it. */
export function expectDiagram(call: string, spec: Marbles) {
  const file = join(__dirname, '../../docs/diagrams', `${spec.file ?? /^\w+/.exec(call)![0]}.svg`);
  const svg = draw(call, spec);
  if (process.env.DRAW_DIAGRAMS) writeFileSync(file, svg);
  expect(readFileSync(file, 'utf8')).toBe(svg);
}
