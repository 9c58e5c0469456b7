import { existsSync } from 'node:fs';
import * as library from 'rxjs-sluice';
import ts from 'typescript';

const SECTIONS = { channel: 'Channels', sources: 'Sources', operators: 'Operators', sinks: 'Sinks' };
const printer = ts.createPrinter({ removeComments: true });
const print = (node) =>
  printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()).replace(/^(export |declare )+/, '');

function exportsOf(file) {
  const program = ts.createProgram([file], { module: ts.ModuleKind.Preserve, types: [] });
  const checker = program.getTypeChecker();
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  return new Map(
    symbols.map((symbol) => [
      symbol.name,
      symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
    ]),
  );
}

function commentOf(node) {
  const comment = ts.getJSDocCommentsAndTags(node).at(-1)?.getText() ?? '';
  return comment
    .replace(/^\/\*\*|\*\/$/g, '')
    .replace(/^ *\* ?/gm, '')
    .replace(/\{@link (\w+)\}/g, (_, name) => `[\`${name}\`](#${name.toLowerCase()})`)
    .trim();
}

/** Throws unless the comment has what every export's must have. */
function describe(name, { declarations }, isValue) {
  const comment = commentOf(declarations[0]);
  const missing = ['@example', ...(isValue ? ['**Errors.**', '**Cancellation.**'] : [])].filter(
    (part) => !comment.includes(part),
  );
  if (missing.length) throw new Error(`The doc comment of ${name} lacks ${missing.join(' and ')}`);

  const [summary, example] = comment.replace('@see', 'See also').split('@example');
  const signatures = declarations
    .map(print)
    .join('\n')
    .replace(/^ *#private;\n/m, '');
  const members = (declarations[0].members ?? [])
    .filter((member) => commentOf(member))
    .map((member) => `- \`${member.name.getText()}\`: ${commentOf(member).replace(/\n/g, ' ')}`);
  const diagram = existsSync(`docs/diagrams/${name}.svg`) ? `![Marble diagram of ${name}](diagrams/${name}.svg)` : '';
  return [`### ${name}`, `\`\`\`ts\n${signatures}\n\`\`\``, summary, members.join('\n'), diagram, example].join('\n\n');
}

/** The reference as Markdown: the built declarations, grouped by the folders of their sources. */
export function writeReference() {
  const built = exportsOf('dist/index.d.mts');
  const sections = new Map(
    [...Object.values(SECTIONS), 'Limits, holds and stalls', 'Types'].map((title) => [title, []]),
  );

  for (const [name, { flags, declarations }] of exportsOf('src/index.ts')) {
    const isValue = name in library;
    const folder = declarations[0].getSourceFile().fileName.split('/').at(-2);
    const isOperator = flags & ts.SymbolFlags.Function && folder === 'operators';
    if (isOperator && !existsSync(`docs/diagrams/${name}.svg`)) {
      throw new Error(`${name} has no diagram. Add a diagram(…) to its spec in marbles/`);
    }
    const title = isValue ? (SECTIONS[folder] ?? 'Limits, holds and stalls') : 'Types';
    sections.get(title).push({ name, text: describe(name, built.get(name), isValue) });
  }

  const links = (entries) => entries.map(({ name }) => `[${name}](#${name.toLowerCase()})`).join(', ');
  return [
    '<!-- Generated from the doc comments by `npm run docs`. -->',
    '# Reference',
    'Bad arguments throw a `TypeError` or `RangeError` at the call. The other rules that hold for every export are in [Cancellation and errors](cancellation.md).',
    'In the diagrams, a solid bar is completion, a dashed one unsubscription, and a cross an error. Values of one instant are stacked.',
    [...sections].map(([title, entries]) => `- **${title}:** ${links(entries)}`).join('\n'),
    ...[...sections].flatMap(([title, entries]) => [`## ${title}`, ...entries.map(({ text }) => text)]),
  ].join('\n\n');
}
