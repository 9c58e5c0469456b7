// Which export stands on which page of the reference. The library's own come from their descriptions in spec/exports.
import { mkdirSync } from 'node:fs';
import { buildSync } from 'esbuild';

const TEST_KIT = {
  testing: [
    'FlowTestScheduler',
    'FlowRunHelpers',
    'AsyncRunHelpers',
    'ColdFlow',
    'HoldLog',
    'FakeTask',
    'Log',
    'countReadAhead',
  ],
};

/** The descriptions are TypeScript, and their helpers register hooks with Jest as they load. */
async function loadDescriptions() {
  const outfile = 'reports/descriptions.mjs';
  const banner = { js: 'const beforeEach = () => {}, afterEach = () => {};' };
  mkdirSync('reports', { recursive: true });
  buildSync({
    entryPoints: ['spec/exports/index.ts'],
    bundle: true,
    format: 'esm',
    external: ['rxjs', 'rxjs/*', 'rxjs-sluice', 'node:*'],
    banner,
    outfile,
  });
  return import(`../${outfile}`);
}

/** A page has its exports first, and then their types. */
function pagesOf(section) {
  const pages = {};
  const all = Object.entries(section);
  for (const [name, { page }] of all) (pages[page] ??= []).push(name);
  for (const [, { page, types = [] }] of all) pages[page].push(...types);
  return pages;
}

const { sections, descriptions } = await loadDescriptions();

/** The sections of the reference's index, each with its pages and the exports on them. */
export const SECTIONS = {
  ...Object.fromEntries(Object.entries(sections).map(([title, section]) => [title, pagesOf(section)])),
  'From rxjs-sluice/testing': TEST_KIT,
};

/** Diagrams of options, by the export that has them. */
export const MORE_DIAGRAMS = Object.assign({}, ...Object.values(descriptions).map(({ diagrams }) => diagrams));
