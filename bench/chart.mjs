const WIDTH = 720;
const LEFT = 200;
const BARS = 440;

// The chart brings its own background, so it is readable on light and dark pages.
const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328; dominant-baseline: central }
  .title { font-weight: 600 } .name { text-anchor: end }
  .card { fill: #fff; stroke: #d1d9e0 } .ours { fill: #0969da } .peer { fill: #8c959f } .floor { fill: none; stroke: #8c959f }
  @media (prefers-color-scheme: dark) { text { fill: #f0f6fc } .card { fill: #0d1117; stroke: #3d444d } .ours { fill: #58a6ff } }`;

/** Bars of values per second, each race on a scale of its own. */
export function drawChart(results) {
  const shapes = [];
  let y = 24;
  for (const { title, rows } of results) {
    shapes.push(`<text class="title" x="16" y="${y}">${title}: million values a second</text>`);
    const fastest = Math.min(...rows.map(({ ns }) => ns));
    for (const { name, role, ns } of rows) {
      const length = Math.round((BARS * fastest) / ns);
      y += 22;
      shapes.push(
        `<text class="name" x="${LEFT - 8}" y="${y}">${name}</text>`,
        `<rect class="${role}" x="${LEFT}" y="${y - 7}" width="${length}" height="14"/>`,
        `<text x="${LEFT + length + 6}" y="${y}">${(1000 / ns).toFixed(1)}</text>`,
      );
    }
    y += 36;
  }
  const height = y - 12;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">
<title>Throughput beside the peers</title>
<style>${STYLE}
</style>
<rect class="card" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>
${shapes.join('\n')}
</svg>
`;
}
