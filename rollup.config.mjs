import { rmSync } from 'node:fs';
import typescript from '@rollup/plugin-typescript';
import { dts } from 'rollup-plugin-dts';
import { dropDocComments, minify } from './scripts/minify.mjs';

rmSync('dist', { recursive: true, force: true });

const entry = { input: 'src/index.ts', external: ['rxjs'] };
// The kit imports the library by its name, so that it uses the same copy as the code under test.
const kit = { input: 'src/testing/index.ts', external: [/^rxjs(\/|$)/, 'rxjs-sluice'] };
const compile = () => typescript({ noEmitOnError: true, outDir: 'dist', rootDir: 'src' });

export default [
  {
    ...entry,
    plugins: [compile()],
    output: [
      // Node loads one file several times as fast as many.
      { file: 'dist/index.mjs', format: 'es', sourcemap: true },
      { file: 'dist/index.cjs', format: 'cjs', sourcemap: true },
      // webpack keeps the unused classes of a file that it uses at all, so bundlers get one file for each module.
      {
        dir: 'dist',
        entryFileNames: 'modules/[name].mjs',
        format: 'es',
        preserveModules: true,
        preserveModulesRoot: 'src',
        sourcemap: true,
        plugins: [dropDocComments()],
      },
      { file: 'dist/rxjs-sluice.min.mjs', format: 'es', sourcemap: true, plugins: [minify()] },
      {
        file: 'dist/rxjs-sluice.umd.min.js',
        format: 'umd',
        name: 'rxjsSluice',
        generatedCode: { arrowFunctions: true },
        globals: { rxjs: 'rxjs' },
        intro: "if (!rxjs) throw new Error('rxjs-sluice: load RxJS first. Put its script tag before this one');",
        sourcemap: true,
        plugins: [minify()],
      },
    ],
  },
  {
    ...entry,
    plugins: [dts()],
    output: [{ file: 'dist/index.d.mts' }, { file: 'dist/index.d.cts' }],
  },
  {
    ...kit,
    plugins: [compile()],
    output: [
      { file: 'dist/testing.mjs', format: 'es', sourcemap: true },
      { file: 'dist/testing.cjs', format: 'cjs', sourcemap: true },
    ],
  },
  {
    ...kit,
    plugins: [dts()],
    output: [{ file: 'dist/testing.d.mts' }, { file: 'dist/testing.d.cts' }],
  },
];
