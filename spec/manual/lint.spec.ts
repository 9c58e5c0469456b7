// The ESLint set-up of docs/troubleshooting.md, run as it is printed there.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../support/processes';
import { snippetsUnder } from '../support/snippets';

const CASES: [rule: string, wrong: string, right: string][] = [
  ['no-floating-promises', 'jobs.send(1);', 'await jobs.send(1);'],
  ['no-floating-promises', 'safeCollect(jobs, save);', 'await safeCollect(jobs, save);'],
  ['no-misused-promises', 'jobs.subscribe(async (row) => await save(row));', 'await safeCollect(jobs);'],
  [
    'no-misused-promises',
    'rows.forEach(async (n) => await jobs.send(n));',
    'for (const n of rows) await jobs.send(n);',
  ],
  ['no-unnecessary-condition', 'if (!jobs.trySend(1)) drop();', "if (jobs.trySend(1).status !== 'accepted') drop();"],
  ['no-restricted-syntax', 'await limiter.run(() => http.post());', 'post().pipe(withPermit(limiter)).subscribe();'],
  ['no-restricted-syntax', 'await limiter.run(async () => post().pipe());', 'await limiter.run(() => save(1));'],
  ['no-restricted-syntax', 'await mutex.run(() => http.post());', 'await mutex.run(() => save(1));'],
  ['no-restricted-syntax', 'jobs.pipe(concurrentMapOrdered(save));', 'jobs.pipe(concurrentMapOrdered(save, 1));'],
  ['no-restricted-syntax', 'flow(rows).pipe(concatMap(save));', 'flow(rows).pipe(concurrentMapOrdered(save, 1));'],
  ['no-restricted-syntax', 'flow(rows).pipe(mergeMap(save));', 'post().pipe(mergeMap(save));'],
];
const HEADER = [
  "import { concatMap, mergeMap, type Observable } from 'rxjs';",
  "import { Channel, concurrentMapOrdered, flow, RateLimiter, safeCollect, Semaphore, withPermit } from 'rxjs-sluice';",
  'declare const jobs: Channel<number>, limiter: RateLimiter, mutex: Semaphore, rows: number[], http: { post: typeof post };',
  'declare const save: (row: number) => Promise<void>, post: () => Observable<number>, drop: () => void;',
];

it('flags each mistake, and passes its right form', () => {
  const folder = mkdtempSync(join(tmpdir(), 'sluice-lint-'));
  try {
    const lines = [...HEADER, ...CASES.flatMap(([, wrong, right]) => [wrong, right])];
    const paths = { 'rxjs-sluice': [join(root, 'src/index.ts')] };
    const compilerOptions = { strict: true, target: 'es2022', module: 'preserve', types: [], paths };
    const [config] = snippetsUnder('docs/troubleshooting.md', 'Let ESLint find them');
    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
    writeFileSync(join(folder, 'eslint.config.mjs'), config);
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    writeFileSync(join(folder, 'app.ts'), lines.join('\n'));

    const eslint = [join(root, 'node_modules/eslint/bin/eslint.js'), '--format=json', 'app.ts'];
    const { stdout, stderr } = spawnSync(process.execPath, eslint, { cwd: folder, encoding: 'utf8' });
    expect(stdout || stderr).toMatch(/^\[/);
    const found = JSON.parse(stdout)[0].messages.map(({ ruleId, line }) => [ruleId.split('/').pop(), lines[line - 1]]);
    expect(found).toEqual(CASES.map(([rule, wrong]) => [rule, wrong]));
  } finally {
    rmSync(folder, { recursive: true });
  }
});
