import { rmSync } from 'node:fs';
import typescript from '@rollup/plugin-typescript';
import { dts } from 'rollup-plugin-dts';
import { dropDocComments, minify } from './scripts/minify.mjs';

rmSync('dist', { recursive: true, force: true });

const entry = { input: 'src/index.ts', external: ['rxjs'] };

export default [
  {
    ...entry,
    plugins: [typescript({ noEmitOnError: true, outDir: 'dist', rootDir: 'src' })],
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
];
