// What compiled against one of the two latest releases compiles against today's declarations.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { root } from '../../support/processes';
import { RELEASES, withRelease } from '../../support/releases';
import { PREAMBLE, typedPrograms } from './typedPrograms';

/** The programs of 0.3.0 that cannot compile, each with a program of 0.4.0 that needs the opposite. */
const conflicts: [older: RegExp, newer: string][] = [
  // One type cannot both take a number and be read by name.
  [
    /^anyNames\.\w+\.(call|apply)\(.*weight: 2|weight: 2 }\) satisfies Parameters<typeof anyNames/,
    "(options: Parameters<typeof anyNames.acquire>[0]) => options?.weight?.['a']",
  ],
  // `run` tells a call from such a reader by its result. A second type parameter would do better, but break unions.
  [
    /anyNames\.run\((\(\) => unknownValue|\(\) => Promise\.reject\(1\)|generic), { weight: 2/,
    "(options: Parameters<typeof anyNames.run>[1]) => options?.weight?.['a']",
  ],
  [/await load/, '((ids) => streamRows(ids as number[])) satisfies Parameters<typeof s.batchCalls>[0]'],
  [/actualWeight\?\.\(1\)\.toFixed/, '({ actualWeight: () => undefined }) satisfies s.RateOptions'],
];

const folder = mkdtempSync(join(tmpdir(), 'rxjs-sluice-types-'));
afterAll(() => rmSync(folder, { recursive: true }));
symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));

/** The errors in each of the files, when 'rxjs-sluice' is `library`. */
function compile(files: string[], library: string) {
  const paths = { 'rxjs-sluice': [library], rxjs: [join(root, 'node_modules/rxjs/dist/types/index.d.ts')] };
  const lib = ['es2023', 'dom', 'esnext.disposable'];
  const typeRoots = [join(root, 'node_modules/@types')];
  const settings = { strict: true, target: 'es2022', module: 'preserve', skipLibCheck: true, lib, paths };
  const { options } = ts.convertCompilerOptionsFromJson({ ...settings, typeRoots, types: ['node'] }, root);
  const program = ts.createProgram(files, options);
  return files.flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)));
}

const compileAt = (commit: string | undefined, files: string[]) =>
  commit
    ? withRelease(commit, (release) => compile(files, join(release, 'src/index.ts')))
    : compile(files, join(root, 'dist/index.d.mts'));

function programsThatCompileAt(commit: string | undefined) {
  const file = join(folder, 'programs.ts');
  writeFileSync(file, typedPrograms.map((program) => `void (${program});\n`).join('') + PREAMBLE);
  const lines = compileAt(commit, [file]).map(({ file, start }) => file!.getLineAndCharacterOfPosition(start!).line);
  return new Set(typedPrograms.filter((_, line) => !lines.includes(line)));
}

it('programs of one line still compile', () => {
  const [older, newer, today] = [RELEASES.previous, RELEASES.latest, process.env.COMPARED].map(programsThatCompileAt);
  const broken = [...new Set([...older, ...newer])].filter((program) => !today.has(program));
  const isExcused = (program: string) => !newer.has(program) && conflicts.some(([pattern]) => pattern.test(program));
  expect(Math.min(older.size, newer.size)).toBeGreaterThan(typedPrograms.length / 3);
  expect(broken.filter((program) => !isExcused(program))).toEqual([]);
  for (const [pattern, opposite] of conflicts) {
    expect([broken.some((program) => pattern.test(program)), older.has(opposite), newer.has(opposite)]).toEqual([
      true,
      false,
      true,
    ]);
  }
});

it.each([RELEASES.previous, RELEASES.latest])('the recipes of %s still compile', (commit) => {
  const archive = execFileSync('git', ['archive', '--prefix', `${commit}/`, `${commit}:examples/recipes`], {
    cwd: root,
  });
  execFileSync('tar', ['-x'], { cwd: folder, input: archive });
  const names = readdirSync(join(folder, commit)).filter((name) => name.endsWith('.ts'));
  const files = names.map((name) => join(folder, commit, name));
  const errorsAt = (library: string | undefined) =>
    compileAt(library, files).map(({ file, messageText }) => [
      file!.fileName,
      ts.flattenDiagnosticMessageText(messageText, ' '),
    ]);
  expect(files.length).toBeGreaterThan(20);
  // A recipe may import a package that the project no longer installs.
  expect(errorsAt(process.env.COMPARED)).toEqual(errorsAt(commit));
});
