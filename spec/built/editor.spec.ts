// What an editor shows, according to TypeScript's language service.
import { join } from 'node:path';
import ts from 'typescript';
import { root } from '../support/processes';

const FILE = join(root, 'spec/edited.ts');
const paths = { 'rxjs-sluice': [join(root, 'src/index.ts')] };
const settings = { strict: true, target: 'es2022', module: 'preserve', types: [], skipLibCheck: true, paths };
const HEADER = `
  import { type Observable, of } from 'rxjs';
  import * as sluice from 'rxjs-sluice';
  declare const semaphore: sluice.Semaphore, limiter: sluice.RateLimiter, named: sluice.RateLimiter<'tokens'>;
  declare const post: () => Observable<string>, anything: any, signal: AbortSignal;
`;

let text = '';
const read = (file: string) => (file === FILE ? text : ts.sys.readFile(file));
const service = ts.createLanguageService({
  getCompilationSettings: () => ts.convertCompilerOptionsFromJson(settings, root).options,
  getScriptFileNames: () => [FILE],
  getScriptVersion: (file) => (file === FILE ? text : ''),
  getScriptSnapshot: (file) => ts.ScriptSnapshot.fromString(read(file) ?? ''),
  getCurrentDirectory: () => root,
  getDefaultLibFileName: ts.getDefaultLibFilePath,
  fileExists: (file) => file === FILE || ts.sys.fileExists(file),
  readFile: read,
});
afterAll(() => service.dispose());

const hoverAt = (position: number) => service.getQuickInfoAtPosition(FILE, position)!;

it.each(['semaphore', 'limiter'])('names withPermit in the hover text of %s.run', (limit) => {
  text = `${HEADER}${limit}.run(post);`;
  expect(ts.displayPartsToString(hoverAt(text.lastIndexOf('run')).documentation)).toContain('withPermit');
});

/** Every way to call an export or one of its methods with an option, as `[callee, position, option]`. */
function everyOption() {
  text = HEADER;
  const program = service.getProgram()!;
  const checker = program.getTypeChecker();
  const library = checker.getSymbolAtLocation(program.getSourceFile(paths['rxjs-sluice'][0])!)!;
  const isOurs = ({ declarations }: ts.Symbol) =>
    declarations?.some((node) => node.getSourceFile().fileName.startsWith(join(root, 'src')));
  const found = new Map<string, readonly [string, number, string]>();
  function add(callee: string, signatures: readonly ts.Signature[]) {
    for (const { parameters } of signatures) {
      const position = parameters.findIndex(({ name }) => /options/i.test(name));
      if (position < 0) continue;
      const type = checker.getTypeOfSymbol(parameters[position]);
      for (const option of (type.isUnion() ? type.types : [type]).flatMap((one) => one.getProperties())) {
        if (isOurs(option)) found.set(`${callee} ${option.name}`, [callee, position, option.name]);
      }
    }
  }
  for (const exported of checker.getExportsOfModule(library)) {
    const type = checker.getTypeOfSymbol(exported);
    add(`sluice.${exported.name}`, type.getCallSignatures());
    add(`new sluice.${exported.name}`, type.getConstructSignatures());
    for (const method of type.getConstructSignatures()[0]?.getReturnType().getProperties().filter(isOurs) ?? []) {
      const signatures = checker.getTypeOfSymbol(method).getCallSignatures();
      add(`new sluice.${exported.name}(anything).${method.name}`, signatures);
    }
  }
  return [...found.values()];
}

it('has a hover text for every option', () => {
  const lines = everyOption().map(([callee, position, option]) => {
    const needed = callee === 'new sluice.RateLimiter' && option !== 'limits' ? ['limit', 'per'] : [];
    const others = needed.filter((name) => name !== option).map((name) => `${name}: 1, `);
    const before = callee.endsWith('.run') ? '() => 1, ' : 'anything, '.repeat(position);
    return `${callee}(${before}{ ${others.join('')}/**/${option}: anything });`;
  });
  expect(lines.length).toBeGreaterThan(80);
  lines.push('new sluice.RateLimiter({ limits: { calls: { /**/limit: 1, /**/per: 1 } } });');
  text = HEADER + lines.join('\n');
  const options = [...text.matchAll(/\/\*\*\//g)].map(({ index }) => index + 4);
  const textAt = (position: number) => ts.displayPartsToString(hoverAt(position).documentation);
  // An editor shows no text for an option that both sides of a union have. The constructor's own text has to do.
  expect(
    options.filter((position) => !textAt(position)).map((position) => /\w+/.exec(text.slice(position))![0]),
  ).toEqual(['limit', 'per', 'perKey', 'scheduler']);
  expect(textAt(text.lastIndexOf('RateLimiter'))).toContain('milliseconds');
  expect(textAt(options.at(-1)!)).toContain('milliseconds');
});
