// Compiles every TypeScript example in the README, the docs and the doc comments against the built package, and runs
// those that end with an "// Output:" block.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import ts from 'typescript';

// Inside the package, so that 'rxjs-sluice' resolves through its own `exports`.
const folder = 'reports/examples';
const filesIn = (path, ending) =>
  readdirSync(path, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(path, name));

// The reference only repeats the doc comments, and the system tests compile what the pages on frameworks and the
// browser include.
const pages = [
  'README.md',
  ...filesIn('docs', '.md').filter((path) => !/reference|(frameworks|browser)\.md$/.test(path)),
];
const examples = [...pages, ...filesIn('src', '.ts')].flatMap((path) => {
  const source = readFileSync(path, 'utf8');
  const text = path.endsWith('.ts') ? source.replace(/^ +\* ?/gm, '') : source;
  return [...text.matchAll(/^```(?:ts|typescript)\n([^]*?)^```/gm)].map(({ 1: code, index }) => {
    const place = `${path}:${text.slice(0, index).split('\n').length}`;
    const expected = code.split('// Output:\n')[1]?.replace(/^\/\/ ?/gm, '');
    return { place, code, expected, file: join(folder, place.replace(/\W/g, '-')) };
  });
});

rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
symlinkSync(resolve('extras/node_modules'), join(folder, 'node_modules'), 'junction');
for (const { file, code } of examples) writeFileSync(`${file}.mts`, code);

const program = ts.createProgram(
  examples.map(({ file }) => `${file}.mts`),
  {
    strict: true,
    noUncheckedIndexedAccess: true,
    skipLibCheck: true,
    types: ['node'],
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
  },
);
const failures = ts
  .getPreEmitDiagnostics(program)
  .map((diagnostic) => ts.formatDiagnostic(diagnostic, ts.createCompilerHost({})));
program.emit();

const runnable = examples.filter(({ expected }) => expected !== undefined);
for (const { place, file, expected } of runnable) {
  const { stdout, stderr, status } = spawnSync(process.execPath, [`${file}.mjs`], {
    encoding: 'utf8',
    timeout: 20_000,
  });
  if (status !== 0 || stdout !== expected)
    failures.push(`${place} should print:\n${expected}but printed:\n${stdout}${stderr}`);
}

failures.forEach((failure) => console.error(failure));
console.log(`Examples: ${examples.length} compiled, ${runnable.length} run, ${failures.length} problems`);
if (failures.length || !runnable.length) process.exitCode = 1;
