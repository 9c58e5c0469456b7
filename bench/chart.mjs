const WIDTH = 720;
const ROW = 26;
/** Where a ratio of 1 is, and how far each doubling reaches. */
const MIDDLE = 440;
const DOUBLING = 56;

// The chart brings its own background, so it is readable on light and dark pages.
const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328; dominant-baseline: central }
  .title { font-weight: 600 }
  .card { fill: #fff; stroke: #d1d9e0 } .win { fill: #0969da } .loss { fill: #bc4c00 } .axis { stroke: #8c959f }
  @media (prefers-color-scheme: dark) { text { fill: #f0f6fc } .card { fill: #0d1117; stroke: #3d444d } .win { fill: #58a6ff } .loss { fill: #f0883e } }`;

/** A bar for each race, on a logarithmic scale: to the right where ours is the faster, and to the left where it is not. */
export function drawChart(results) {
  const title = 'Speed against the fastest peer';
  const bars = results.flatMap(({ title: job, peer, lead }, row) => {
    const y = 56 + row * ROW;
    const length = Math.round(Math.abs(Math.log2(lead)) * DOUBLING);
    const isWin = lead >= 1;
    return [
      `<text x="16" y="${y}">${job}</text>`,
      `<rect class="${isWin ? 'win' : 'loss'}" x="${isWin ? MIDDLE : MIDDLE - length}" y="${y - 7}" width="${length}" height="14"/>`,
      `<text x="${MIDDLE + (isWin ? length : 0) + 8}" y="${y}">${lead.toFixed(2)}× ${peer}</text>`,
    ];
  });
  const height = 56 + results.length * ROW;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">
<title>${title}</title>
<style>${STYLE}
</style>
<rect class="card" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>
<text class="title" x="16" y="24">${title}</text>
${bars.join('\n')}
<path class="axis" d="M${MIDDLE} 42V${height - 12}"/>
</svg>
`;
}
