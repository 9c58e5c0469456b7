// Programs that compiled against an earlier release compile against today's declarations.
import { join } from 'node:path';
import ts from 'typescript';
import { root } from '../support/processes';
import { RELEASES, withRelease } from '../support/releases';

const TODAY = join(root, 'dist/index.d.mts');

function errorsIn(fixture: string, library: string, lib = ['es2022', 'dom']) {
  const file = join(root, 'spec/fixtures/types', fixture);
  const paths = { 'rxjs-sluice': [library], rxjs: [join(root, 'node_modules/rxjs/dist/types/index.d.ts')] };
  const settings = { strict: true, target: 'es2022', module: 'preserve', lib, types: [], skipLibCheck: true, paths };
  const program = ts.createProgram([file], ts.convertCompilerOptionsFromJson(settings, root).options);
  return program
    .getSemanticDiagnostics(program.getSourceFile(file))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
}

it.each([
  ['readingOptions.ts', RELEASES.third],
  ['unknownNames.ts', RELEASES.previous],
])('%s compiles against %s, and today', (fixture, commit) => {
  expect(withRelease(commit, (folder) => errorsIn(fixture, join(folder, 'src/index.ts')))).toEqual([]);
  expect(errorsIn(fixture, TODAY)).toEqual([]);
});

it("flow's type is inferred without the DOM's types", () => {
  expect(errorsIn('withoutDom.ts', TODAY, ['es2022'])).toEqual([]);
});
