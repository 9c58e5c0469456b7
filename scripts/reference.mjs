// The reference, from the doc comments. TypeDoc's Markdown plugin puts a function's options on pages of their own, and
// needs a plugin of ours to add the diagrams, which would be no less code than this.
import { existsSync } from 'node:fs';
import * as main from 'rxjs-sluice';
import * as kit from 'rxjs-sluice/testing';
import ts from 'typescript';
import { MORE_DIAGRAMS, SECTIONS } from './referencePages.mjs';

const library = { ...main, ...kit };
const FOR_OPERATORS = ['**Emits**', '**Holds**', '**Completes**'];
const FOR_VALUES = ['**Errors.**', '**Cancellation.**'];
/** The signature of a function that returns an operator, or of a join. */
const OPERATOR = /\): \w*OperatorFunction<|\(source: Observable<V>\) =>|\(sources: /;
const GENERATED = '<!-- Generated from the doc comments by `npm run docs`. -->';

const pages = Object.values(SECTIONS).flatMap((section) => Object.entries(section));
const pageOf = (name) => pages.find(([, names]) => names.includes(name))?.[0];
const linkTo = (name) => `[\`${name}\`](${pageOf(name)}.md#${name.toLowerCase()})`;
const diagramOf = (name) => `![Marble diagram of ${name}](../diagrams/${name}.svg)`;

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
    .replace(/\{@link (\w+)\}/g, (_, name) => linkTo(name))
    .trim();
}

/** Throws unless the export has what every export of its kind must have. */
function checkComplete(name, comment, isOperator) {
  const parts = ['@example', ...(name in library ? FOR_VALUES : []), ...(isOperator ? FOR_OPERATORS : [])];
  const missing = parts.filter((part) => !comment.includes(part));
  if (missing.length) throw new Error(`The doc comment of ${name} lacks ${missing.join(' and ')}`);
  if (!pageOf(name)) throw new Error(`${name} has no page. Add it to scripts/referencePages.mjs`);
  if (isOperator && !existsSync(`docs/diagrams/${name}.svg`)) {
    throw new Error(`${name} has no diagram. Add a diagram(…) to its spec in marbles/`);
  }
}

function describe(name, { declarations }) {
  const isOperator = ts.isFunctionDeclaration(declarations[0]) && OPERATOR.test(print(declarations[0]));
  const comment = commentOf(declarations[0]);
  checkComplete(name, comment, isOperator);

  const [prose, example] = comment.replace('@see', 'See also').split('@example');
  const [summary, ...paragraphs] = prose
    .trim()
    .split('\n\n')
    .map((paragraph) => paragraph.replace(/\n/g, ' '));
  const isRule = (paragraph) => paragraph.startsWith('**');
  const rules = paragraphs
    .filter(isRule)
    .map((rule) => `- ${rule}`)
    .join('\n');
  const details = paragraphs.filter((paragraph) => !isRule(paragraph));
  const members = (declarations[0].members ?? [])
    .filter((member) => commentOf(member) && !(ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Protected))
    .map((member) => `- \`${member.name.getText()}\`: ${commentOf(member).replace(/\n/g, ' ')}`);
  const signatures = declarations
    .map(print)
    .join('\n')
    .replace(/^ *(#private|protected .*);\n/gm, '');

  const text = [
    `## ${name}`,
    summary,
    ...(isOperator ? [diagramOf(name), rules, ...details] : [...details, rules]),
    // Two lists in a row would read as one.
    ...(members.length && rules ? ['Its members:'] : []),
    members.join('\n'),
    ...(MORE_DIAGRAMS[name] ?? []).map(diagramOf),
    example,
    `<details><summary>Declaration</summary>\n\n\`\`\`ts\n${signatures}\n\`\`\`\n\n</details>`,
  ];
  return { summary, text: text.join('\n\n') };
}

function writeIndex(entries) {
  const rowsOf = (section) =>
    Object.values(section)
      .flat()
      .filter((name) => name in library)
      .map((name) => `| ${linkTo(name)} | ${entries.get(name).summary} |`);
  return [
    GENERATED,
    '# Reference',
    'New here? [Concepts](../concepts.md) explains the words that these pages use, such as _hold_, _stage_ and _task_.',
    'A bad argument throws a `TypeError` or a `RangeError` at the call. [Cancellation and errors](../cancellation.md) has the other rules that are true of every export.',
    'In the diagrams, a solid bar is completion, a dashed bar is unsubscription, and a cross is an error. Values of one instant are stacked. A shaded line is being held.',
    ...Object.entries(SECTIONS).map(([title, section]) =>
      [`## ${title}\n`, '| Export | What it does |', '| --- | --- |', ...rowsOf(section)].join('\n'),
    ),
    '## Types',
    [...entries.keys()]
      .filter((name) => !(name in library))
      .sort()
      .map(linkTo)
      .join(', '),
  ].join('\n\n');
}

/** The pages of the reference, by path. */
export function writeReference() {
  const built = ['index', 'testing'].flatMap((entry) => [...exportsOf(`dist/${entry}.d.mts`)]);
  const entries = new Map();
  for (const [name, symbol] of built) entries.set(name, describe(name, symbol));

  const written = { 'docs/reference/README.md': writeIndex(entries) };
  for (const [page, names] of pages) {
    const heading = `[Reference](README.md) › ${names.map(linkTo).join(', ')}`;
    written[`docs/reference/${page}.md`] = [GENERATED, heading, ...names.map((name) => entries.get(name).text)].join(
      '\n\n',
    );
  }
  return written;
}
